/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a disk may return, given the writes that it was sent. Any thread may call any function.
 *
 * A clock orders the beginnings and ends of all writes. A write is obsolete for a block once
 * another, which began after it ended, has succeeded there. A read may return any write that was
 * not obsolete when the read began. So writes that overlap in time take effect in either order.
 */
#ifndef TESTING_HISTORY_H
#define TESTING_HISTORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The first word of each CONTENT_WILD block */
#define WILD_MAGIC 0x21646c6977646c69ULL

enum content {
	CONTENT_ZERO,
	CONTENT_WILD,		/* anything, after WILD_MAGIC */
	CONTENT_STAMPED,	/* names its block and its write */
};

struct extent {
	uint64_t start;		/* in blocks, from the start of the device */
	uint32_t count;
};

void history_init(struct extent area, unsigned int block_size);

/* Returns the time, which names the write. Fills @data if @content is CONTENT_STAMPED. */
uint32_t history_begin(struct extent extent, enum content content, void *data);
/* A write that failed may have taken effect, and makes nothing obsolete. */
void history_end(struct extent extent, enum content content, uint32_t write, bool succeeded);

/* Before a read: stores, for each block, when the latest write that has succeeded began. */
void history_snapshot(struct extent extent, uint32_t *latest);
/* After it: exits with an explanation unless @data is allowed. @what names the read. */
void history_check(struct extent extent, const uint32_t *latest, const void *data,
		   const char *what);

#endif /* TESTING_HISTORY_H */
