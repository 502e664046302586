/* SPDX-License-Identifier: GPL-2.0 */
/* One line's read or write, and what every format needs to make one out of fields. */
#ifndef SIM_REQUEST_H
#define SIM_REQUEST_H

#include <linux/compiler.h>

#include "line.h"

/* Pages take this many bits, as bytes take 64. The rest tell volumes apart. */
#define PAGE_BITS	52
#define SECTOR_SIZE	512
#define VOLUME_PARTS	4

/* Why a good line has no pages, where the user should hear of it. */
enum omission { OMIT_NOTHING, OMIT_BLANK, OMIT_OTHER, NR_OMISSIONS };

/* Where blkparse saw a request. The earlier, the nearer to what a cache would see. */
enum event { EVENT_ANY, EVENT_QUEUE, EVENT_ISSUE, EVENT_COMPLETE };

struct request {
	u64 first, count;	/* pages; none on a line that reads and writes nothing */
	bool write, meta;
	bool ragged_start, ragged_end;	/* it covers only part of its first or last page */
	bool odd_length;	/* not whole sectors */
	bool stray;		/* unlike in other rows, a cell that names the volume is blank */
	enum omission omission;
	enum event event;
	const char *volume[VOLUME_PARTS];	/* the parts of its name, then NULL */
};

/* Sets the line's problem, and returns false. */
__printf(2, 3) bool refuse(struct line *line, const char *format, ...);

/* A field that holds a number, and the bytes that 1 stands for. */
struct measure {
	int at;
	u64 unit;
};

/* Reads a start and a length as the pages that they touch. A length at -1 is one unit. */
bool request_extent(struct request *request, struct line *line, struct measure start,
		    struct measure length);

#endif /* SIM_REQUEST_H */
