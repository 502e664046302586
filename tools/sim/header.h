/* SPDX-License-Identifier: GPL-2.0 */
/* A table's columns, from the names in its header. */
#ifndef SIM_HEADER_H
#define SIM_HEADER_H

#include "columns.h"
#include "sample.h"

/* What a name says of its column's cells: that they start with a digit, or may have blanks. */
enum content { CONTENT_ANY, CONTENT_NUMBER, CONTENT_PROCESS };

struct header {
	char name[MAX_FIELDS][32];	/* in lower case, with letters and digits alone */
	enum content content[MAX_FIELDS];
	size_t from[MAX_FIELDS], to[MAX_FIELDS];	/* where each name stands in the line */
	unsigned int count;
	char delimiter;
};

/* Sets @header, if @line names two of a start, a length and an operation. */
bool header_take(struct header *header, const struct line *line);

/*
 * Works out @columns. @sample only shows which column holds the operation, and whether in words.
 * Fails and sets the first row's problem if the columns can be read in more ways than one.
 */
bool header_columns(const struct header *header, struct sample *sample, struct columns *columns);

/* Returns the name of a column that means nothing here, and so might be a volume, or NULL. */
const char *header_unknown(const struct header *header);

#endif /* SIM_HEADER_H */
