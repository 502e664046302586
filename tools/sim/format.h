/* SPDX-License-Identifier: GPL-2.0 */
/* The trace formats. Each reads one line that has been cut into fields. */
#ifndef SIM_FORMAT_H
#define SIM_FORMAT_H

#include "line.h"

/* Pages take this many bits, as bytes take 64. The rest tell devices apart. */
#define PAGE_BITS 52

/* Where a CSV keeps each value: a field's index, or -1. */
struct columns {
	int type, offset, size, host, disk;
};

struct request {
	u64 first, count;	/* pages; none on a line that reads and writes nothing */
	bool write;
	const char *device[2];	/* the parts of its name, or NULL */
};

struct format {
	const char *name;
	/* Is the line meant to be in this format? It may still be wrong. */
	bool (*claims)(const struct line *line, const struct columns *columns);
	/* Fills in a zeroed @request, or fails and sets the line's problem. */
	bool (*parse)(struct line *line, const struct columns *columns, struct request *request);
};

extern const struct columns msr_columns;

/* Returns the format that claims @line, or NULL. */
const struct format *format_detect(const struct line *line, const struct columns *columns);

/* Sets @columns, if @line is a CSV header that names them. */
bool format_columns(const struct line *line, struct columns *columns);

#endif /* SIM_FORMAT_H */
