/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lines from which a trace's layout is worked out: the current one and those that follow it.
 * One row alone could mislead, since any of its cells may be blank.
 */
#ifndef SIM_SAMPLE_H
#define SIM_SAMPLE_H

#include "line.h"

#define SAMPLE_ROWS 64

/* Starts zeroed. */
struct sample {
	unsigned int count;
	char *text[SAMPLE_ROWS];	/* as in the file */
	struct line row[SAMPLE_ROWS];	/* as sample_split() last cut them up */
};

void sample_add(struct sample *sample, const char *text);
void sample_split(struct sample *sample, char delimiter);
void sample_clear(struct sample *sample);

/* Has any row @width cells, be they blank or not? */
bool sample_has_width(const struct sample *sample, unsigned int width);

#endif /* SIM_SAMPLE_H */
