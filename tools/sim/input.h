/* SPDX-License-Identifier: GPL-2.0 */
/* Lines of text from a file or a pipe, whatever its compression, encoding and line endings. */
#ifndef SIM_INPUT_H
#define SIM_INPUT_H

#include <linux/types.h>

struct input;

/* "-" is standard input. These exit on an error. */
struct input *input_open(const char *path);
void input_close(struct input *input);

/* The next line without its ending, or NULL. The caller may change it until the next call. */
char *input_line(struct input *input);

const char *input_name(const struct input *input);
u64 input_line_number(const struct input *input);
/* The share of the file that has been read, or a negative number for a pipe. */
double input_progress(const struct input *input);

#endif /* SIM_INPUT_H */
