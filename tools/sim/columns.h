/* SPDX-License-Identifier: GPL-2.0 */
/* Traces that are tables: what each column holds, and how a row is read. */
#ifndef SIM_COLUMNS_H
#define SIM_COLUMNS_H

#include "request.h"

enum op { OP_UNKNOWN, OP_READ, OP_WRITE, OP_OTHER };

/* How a column tells reads from writes. Words such as R and Write are understood in each. */
enum coding { CODING_WORDS, CODING_ONE_WRITES, CODING_ONE_READS, CODING_SCSI };

/* An index of -1 is a column that the table lacks. With no operation, every row is a read. */
struct columns {
	struct measure start, length;
	int op;
	enum coding coding;
	int volume[VOLUME_PARTS];
	unsigned int nr_volumes;
	bool timed;	/* a fio iolog has said that each line starts with a time */
};

#define NO_COLUMNS ((struct columns){ .start.at = -1, .length.at = -1, .op = -1 })

/* Reads a list of names as --columns takes it, or exits. */
void columns_from_list(struct columns *columns, const char *list);

enum op columns_op(const char *text, enum coding coding);

/* Does @text name an operation in words, be it a read, a write or another? */
static inline bool columns_is_op(const char *text)
{
	return columns_op(text, CODING_WORDS);
}

/* Fills in a zeroed @request, or fails and sets the line's problem. */
bool columns_parse(struct line *line, struct columns *columns, struct request *request);

#endif /* SIM_COLUMNS_H */
