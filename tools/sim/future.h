/* SPDX-License-Identifier: GPL-2.0 */
/* For each reference, when its page is next used. Only OPT needs it. Its sizes share it. */
#ifndef SIM_FUTURE_H
#define SIM_FUTURE_H

#include "directory.h"
#include "model.h"

#define NEVER (~0U)

enum { FUTURE_WRITE = 1, FUTURE_MORE = 2, FUTURE_BITS = 2 };

/* Starts zeroed. */
struct future {
	u32 *next;		/* a reference's index, or NEVER */
	u8 *flags;		/* FUTURE_BITS for each reference */
	size_t count, room;
	struct directory last;	/* each page's latest reference */
};

void future_record(struct future *future, const struct reference *refs, size_t count);

/* Returns as much of a reference as model_count() needs. */
static inline struct reference future_reference(const struct future *future, size_t index)
{
	unsigned int flags = future->flags[index * FUTURE_BITS / 8] >> index * FUTURE_BITS % 8;

	return (struct reference){ .write = flags & FUTURE_WRITE, .more = !!(flags & FUTURE_MORE) };
}

#endif /* SIM_FUTURE_H */
