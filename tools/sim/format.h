/* SPDX-License-Identifier: GPL-2.0 */
/* The trace formats that are known by the shape of a line, without a header. */
#ifndef SIM_FORMAT_H
#define SIM_FORMAT_H

#include "columns.h"
#include "sample.h"

struct format {
	const char *name;
	/* Is the line meant to be in this format? It may still be wrong. */
	bool (*claims)(const struct line *line);
	/* Fills in a zeroed @request, or fails and sets the line's problem. */
	bool (*parse)(struct line *line, struct columns *columns, struct request *request);
	const char *columns;	/* of a table, as --columns takes them */
	bool guess;		/* another table could have the same shape */
};

/* A table whose columns a header or the user has named. */
extern const struct format format_table;
extern const struct format format_pages, format_fiu;

/* Returns the format that claims @line, or NULL. */
const struct format *format_detect(const struct line *line);

/* Returns the format that claims most of @sample, or NULL. */
const struct format *format_elect(const struct sample *sample);

/* Has @sample a line that only blkparse or fio would write? No header makes a table of those. */
bool format_is_log(const struct sample *sample);

#endif /* SIM_FORMAT_H */
