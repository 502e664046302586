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
/*
 * Returns a copy of a later line that is not empty, which the caller frees, or NULL if there is
 * none within 64 KiB. *@ahead starts at 0, and moves past that line. The last input_line() is lost.
 */
char *input_peek(struct input *input, size_t *ahead);

const char *input_name(const struct input *input);
u64 input_line_number(const struct input *input);
/* The share of the file that has been read, or a negative number for a pipe. */
double input_progress(const struct input *input);

#endif /* SIM_INPUT_H */
