/* SPDX-License-Identifier: GPL-2.0 */
/* The module's total_size, and each cache's share of memory. */
#ifndef SACACHECTL_BUDGET_H
#define SACACHECTL_BUDGET_H

#include "cache.h"

#define TOTAL_SIZE "total_size"

/* The segments of a dm device add up to one share. Sizes are in bytes. */
struct share {
	char disk[NAME_MAX + 1];	/* the kernel's name */
	char label[NAME_MAX + 16];	/* what cache_label() says */
	u64 held, target, min_size, size;
	u64 worth;			/* device reads a second that a further GiB would save */
	char reason[32];		/* for its last gain or loss, in the module's word */
};

struct budget {
	u64 total;			/* 0 for none */
	u64 held;
	struct share *shares;
	size_t count;
};

/* Returns false, and prints nothing, if the module has no budget. Free it in any case. */
bool budget_read(struct budget *budget);
void budget_free(struct budget *budget);
/* The reason, in plain words */
const char *share_why(const struct share *share);

/* If @word is total_size=VALUE, returns the value. */
const char *budget_value(const char *word);
int budget_parse(const char *value, u64 *total);
/* Loads the module if need be. */
int budget_set(u64 total);
/* Says that @min_sizes do not fit in @total, and what would do. */
int budget_refuse(u64 total, u64 min_sizes);
/* Says so if @total is too large to limit anything. */
void note_total_size(u64 total);

#endif /* SACACHECTL_BUDGET_H */
