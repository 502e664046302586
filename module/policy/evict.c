// SPDX-License-Identifier: GPL-2.0
/* What the policies do on a miss, and in a set that lacks frames. */
#include "evict.h"

/* A page that returns is worth this, and more for each place in the window. */
#define RETURN_WORTH		8
#define RETURN_WORTH_PER_PLACE	4
/* A return is early if the page was among the last five to leave. */
#define EARLY			5
#define CLOCK_EARLY_RETURN	64

/*
 * What a page's place adds to its count, for each size of the window. Inside the window that is
 * about the highest count. Outside, it depends on the kind of page. Each row has these four:
 *
 *  - USED: of two equal counts the more recent goes, so that a loop eats only itself.
 *  - UNUSED, with a count of 0: the oldest goes, so that each has its time to be wanted.
 *  - WRITTEN, and unused: almost a hit more. It is likelier to be read than a page that was read is
 *    to be read again, since the reader has that one now.
 *  - AMID_WRITES, and used: as USED, but the oldest of seven written pages goes before it.
 */
enum { USED = 0, UNUSED = 8, WRITTEN = 16, AMID_WRITES = 24 };

static const u8 bonus[8][4 * 8] = {
	{  0,  1,  2,  3,  4,  5,  6,  7,     7,  6,  5,  4,  3,  2,  1,  0,
	  22, 21, 20, 19, 18, 17, 16, 15,     0,  1,  2,  3,  4,  5,  6, 16 },
	{ 64,  1,  2,  3,  4,  5,  6,  7,    64,  6,  5,  4,  3,  2,  1,  0,
	  64, 21, 20, 19, 18, 17, 16, 15,    64,  1,  2,  3,  4,  5,  6, 16 },
	{ 64, 63,  2,  3,  4,  5,  6,  7,    64, 63,  5,  4,  3,  2,  1,  0,
	  64, 63, 20, 19, 18, 17, 16, 15,    64, 63,  2,  3,  4,  5,  6, 16 },
	{ 64, 63, 62,  3,  4,  5,  6,  7,    64, 63, 62,  4,  3,  2,  1,  0,
	  64, 63, 62, 19, 18, 17, 16, 15,    64, 63, 62,  3,  4,  5,  6, 16 },
	{ 64, 63, 62, 61,  4,  5,  6,  7,    64, 63, 62, 61,  3,  2,  1,  0,
	  64, 63, 62, 61, 18, 17, 16, 15,    64, 63, 62, 61,  4,  5,  6, 16 },
	{ 64, 63, 62, 61, 60,  5,  6,  7,    64, 63, 62, 61, 60,  2,  1,  0,
	  64, 63, 62, 61, 60, 17, 16, 15,    64, 63, 62, 61, 60,  5,  6, 16 },
	{ 64, 63, 62, 61, 60, 59,  6,  7,    64, 63, 62, 61, 60, 59,  1,  0,
	  64, 63, 62, 61, 60, 59, 16, 15,    64, 63, 62, 61, 60, 59,  6, 16 },
	{ 64, 63, 62, 61, 60, 59, 58,  7,    64, 63, 62, 61, 60, 59, 58,  0,
	  64, 63, 62, 61, 60, 59, 58, 15,    64, 63, 62, 61, 60, 59, 58, 16 },
};

void sac_policy_init(struct sac_policy *policy)
{
	*policy = (struct sac_policy){ .ghost_share = 256, .frames = SAC_WAYS };
	for (unsigned int way = 0; way < sizeof(policy->rank.way); way++)
		policy->rank.way[way] = way;
}

void sac_policy_fit(struct sac_policy *policy, u32 frameless)
{
	const union sac_bytes old = policy->rank;

	policy->frameless = frameless;
	policy->frames = SAC_WAYS - hweight32(frameless);
	/* The ways that have a frame take the first ranks, in the order that they had. */
	for (int rank = SAC_WAYS - 1; rank >= 0; rank--)
		for (unsigned int way = 0; way < SAC_WAYS; way++)
			if (old.way[way] == rank && !(frameless & 1U << way))
				sac_policy_promote(policy, way);
}

/* The few pages of a shrunk set spread over all the places, from the first to the last. */
static unsigned int shrunk_place(const struct sac_policy *policy, unsigned int rank)
{
	unsigned int last = policy->frames - 1;

	if (!rank)
		return 0;
	return sac_policy_place(rank < last ? rank * (SAC_WAYS - 1) / last : SAC_WAYS - 1);
}

/* Fewer frames turn over sooner, so their counts age faster. */
static inline unsigned int scale_ticks(unsigned int ticks, unsigned int frames)
{
	return frames == SAC_WAYS ? ticks : ticks * SAC_WAYS / frames;
}

void sac_policy_hit_shrunk(struct sac_policy *policy, unsigned int way, unsigned int rank)
{
	sac_adaptive_hit(policy, way, shrunk_place(policy, rank),
			 scale_ticks(SAC_CLOCK_HIT, policy->frames));
}

static u64 bits_to_bytes(u8 bits)
{
	const union sac_bytes bytes = { .way = { 1, 2, 4, 8, 16, 32, 64, 128 } };

	return ((bits * SAC_EACH_BYTE & bytes.word[0]) + 0x7f * SAC_EACH_BYTE) >> 7 & SAC_EACH_BYTE;
}

/* Where each way is in a row of bonus[]. */
static inline union sac_bytes bonus_columns(const struct sac_policy *policy, bool shrunk)
{
	const u64 low = 0x7f * SAC_EACH_BYTE;
	union sac_bytes column = policy->rank;

	for (unsigned int way = 0; (shrunk || SAC_WAYS != 8) && way < SAC_WAYS; way++)
		column.way[way] = shrunk ? shrunk_place(policy, column.way[way]) :
					   sac_policy_place(column.way[way]);
	for (unsigned int i = 0; i < SAC_WAY_WORDS; i++) {
		u64 count = policy->count.word[i];
		u64 unused = ~(((count & low) + low) | count | low) >> 7;

		column.word[i] += UNUSED * unused;
		if (policy->written)
			column.word[i] += (WRITTEN - UNUSED) *
					  (unused & bits_to_bytes(policy->written >> 8 * i)) +
					  AMID_WRITES * (unused ^ SAC_EACH_BYTE);
	}
	return column;
}

static inline unsigned int score(const struct sac_policy *policy,
				 enum sac_policy_kind kind, unsigned int way,
				 unsigned int column)
{
	if (kind == SAC_POLICY_LRU)
		return SAC_WAYS - policy->rank.way[way];
	if (kind != SAC_POLICY_ADAPTIVE)
		return policy->count.way[way];
	return policy->count.way[way] + bonus[policy->window / SAC_WINDOW_UNIT][column];
}

static inline unsigned int lowest(const struct sac_policy *policy,
				  enum sac_policy_kind kind, u32 candidates, bool shrunk)
{
	union sac_bytes column = bonus_columns(policy, shrunk);
	unsigned int best = ~0U;

#pragma GCC unroll 8
	for (unsigned int way = 0; way < SAC_WAYS; way++) {
		/* The lowest key names the way with the lowest score. */
		unsigned int key = score(policy, kind, way, column.way[way]) * SAC_WAYS + way;

		if (candidates & 1U << way && key < best)
			best = key;
	}
	return best % SAC_WAYS;
}

/* Constant arguments give each case a loop of its own. */
static noinline __flatten unsigned int unusual_victim(const struct sac_policy *policy,
						      enum sac_policy_kind kind, u32 candidates)
{
	if (kind == SAC_POLICY_ADAPTIVE)
		return lowest(policy, SAC_POLICY_ADAPTIVE, candidates, policy->frameless);
	if (kind == SAC_POLICY_LRU)
		return lowest(policy, SAC_POLICY_LRU, candidates, false);
	return lowest(policy, SAC_POLICY_LFU, candidates, false);
}

__flatten unsigned int sac_policy_victim(const struct sac_policy *policy, enum sac_policy_kind kind,
					 u32 candidates)
{
	if (likely(kind == SAC_POLICY_ADAPTIVE && candidates == SAC_ALL_WAYS))
		return lowest(policy, SAC_POLICY_ADAPTIVE, SAC_ALL_WAYS, false);
	return unusual_victim(policy, kind, candidates);
}

/* Learns from a page's return, and gives it its count. */
static inline unsigned int adaptive_return(struct sac_policy *policy,
					   struct sac_ghost ghost, bool early,
					   unsigned int frames)
{
	unsigned int count = ghost.count + RETURN_WORTH +
			     RETURN_WORTH_PER_PLACE * (policy->window / SAC_WINDOW_UNIT);

	if (ghost.count >= SAC_HOT_COUNT)
		sac_policy_move_window(policy, SAC_WINDOW_HOT_RETURN);
	else if (early)
		sac_policy_move_window(policy, SAC_WINDOW_EARLY_RETURN * frames / SAC_WAYS);
	/* Reads are short of room, so written pages that nobody has read give theirs up. */
	if (early)
		policy->written = 0;
	return count < SAC_GHOST_MAX_COUNT ? count : SAC_GHOST_MAX_COUNT;
}

/* @old_count is the victim's, if @evicted. */
static inline void adaptive_admit(struct sac_policy *policy, unsigned int way,
				  struct sac_ghost ghost, bool evicted,
				  unsigned int old_count, unsigned int hints,
				  unsigned int frames)
{
	/* A return is early if a window could have kept the page, and few frames keep few. */
	unsigned int reach = EARLY * frames / SAC_WAYS ?: 1;
	/* A write that misses costs no read, so it is never too early. */
	bool early = !(hints & SAC_HINT_WRITE) && ghost.latest & ~0ULL >> 8 * (8 - reach);
	unsigned int ticks = old_count / 2 + (early ? CLOCK_EARLY_RETURN : 0);

	policy->count.way[way] = ghost.found ? adaptive_return(policy, ghost, early, frames) : 0;
	sac_policy_favour(policy, SAC_POLICY_ADAPTIVE, way, hints);
	/* A scan evicts pages that were never used, so it ages nothing. A change of load does. */
	if (evicted)
		sac_policy_tick(policy, scale_ticks(ticks, frames));
}

static inline void admit(struct sac_policy *policy, struct sac_ghosts *ghosts,
			 enum sac_policy_kind kind, unsigned int way, u64 page,
			 bool evicted, u64 old_page, unsigned int hints)
{
	unsigned int old_count = policy->count.way[way];
	struct sac_ghost ghost = {};

	sac_policy_promote(policy, way);
	sac_policy_mark_written(policy, way, hints & SAC_HINT_WRITE);
	if (kind == SAC_POLICY_ADAPTIVE || kind == SAC_POLICY_NRLFU) {
		if (policy->ghost_share < 256) {
			sac_ghost_scale(ghosts, policy->ghost_share);
			policy->ghost_share = 256;
		}
		ghost = sac_ghost_take(ghosts, page);
		if (evicted)
			sac_ghost_add(ghosts, old_page, old_count);
	}
	if (kind != SAC_POLICY_ADAPTIVE)
		policy->count.way[way] = ghost.count + 1;
	else if (likely(!policy->frameless))
		adaptive_admit(policy, way, ghost, evicted, old_count, hints, SAC_WAYS);
	else
		adaptive_admit(policy, way, ghost, evicted, old_count, hints, policy->frames);
}

__flatten void sac_policy_admit(struct sac_policy *policy, struct sac_ghosts *ghosts,
				enum sac_policy_kind kind, unsigned int way, u64 page, bool evicted,
				u64 old_page, unsigned int hints)
{
	admit(policy, ghosts, kind, way, page, evicted, old_page, hints);
}

__flatten void sac_policy_evict(struct sac_policy *policy, struct sac_ghosts *ghosts,
				unsigned int way, u64 page, u64 old_page, unsigned int hints)
{
	admit(policy, ghosts, SAC_POLICY_ADAPTIVE, way, page, true, old_page, hints);
}

void sac_policy_adopt(struct sac_policy *policy, unsigned int way, const struct sac_policy *from,
		      unsigned int from_way)
{
	sac_policy_promote(policy, way);
	policy->count.way[way] = from->count.way[from_way];
	sac_policy_mark_written(policy, way, from->written >> from_way & 1);
}

static void swap_bytes(union sac_bytes *bytes, unsigned int a, unsigned int b)
{
	u8 byte = bytes->way[a];

	bytes->way[a] = bytes->way[b];
	bytes->way[b] = byte;
}

void sac_policy_swap(struct sac_policy *policy, unsigned int a, unsigned int b)
{
	bool written = policy->written >> a & 1;

	sac_policy_mark_written(policy, a, policy->written >> b & 1);
	sac_policy_mark_written(policy, b, written);
	swap_bytes(&policy->rank, a, b);
	swap_bytes(&policy->count, a, b);
}
