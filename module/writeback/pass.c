// SPDX-License-Identifier: GPL-2.0
/* One pass of a node's write-back thread over its dirty sets. */
#include <linux/sort.h>

#include "writeback.h"

/* A background pass gives up on a device that fails this often. A flush tries every page. */
#define MAX_FAILURES	64

struct pass {
	struct sac_clusters clusters;
	enum sac_pass kind;
	unsigned long due;	/* jiffies; the sets that were clean then are left alone */
	s64 goal;		/* pages */
	unsigned int gathered;	/* pages in sac_wb.batch */
};

static int by_page(const void *left, const void *right)
{
	const u64 *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static bool should_stop(const struct pass *pass)
{
	return pass->kind != SAC_PASS_ALL &&
	       (test_bit(SAC_WB_FLUSH, &pass->clusters.node->wb.flags) ||
		READ_ONCE(pass->clusters.failures) >= MAX_FAILURES);
}

/* The sets are in the order of a hash, and the device wants that of the pages. */
static void write_batch(struct pass *pass)
{
	u64 *batch = pass->clusters.node->wb.batch;

	sort(batch, pass->gathered, sizeof(*batch), by_page, NULL);
	for (unsigned int i = 0; i < pass->gathered && !should_stop(pass); i++) {
		sac_cluster_write(&pass->clusters, batch[i]);
		cond_resched();
	}
	pass->gathered = 0;
}

static void gather(struct pass *pass, u32 index)
{
	struct sac_node *node = pass->clusters.node;

	pass->gathered += sac_set_list_dirty(sac_partition_set(&node->partition, index), pass->due,
					     node->wb.batch + pass->gathered);
}

/* Returns false if it stopped early. */
static bool scan_sets(struct pass *pass, u32 index, u32 end)
{
	struct sac_node *node = pass->clusters.node;
	struct sac_dirty_index *dirty = &sac_partition_directory(&node->partition)->dirty;

	while ((index = sac_dirty_index_next(dirty, index)) < end) {
		if (should_stop(pass) ||
		    (s64)pass->clusters.written + pass->gathered >= pass->goal) {
			node->wb.cursor = index;
			return false;
		}
		gather(pass, index++);
		if (pass->gathered > SAC_PASS_BATCH - SAC_WAYS)
			write_batch(pass);
		cond_resched();
	}
	return true;
}

/*
 * Visits each set once, so it ends however fast others write, and waits for its bios. The caller
 * holds sac_wb.lock. Returns whether every write succeeded.
 */
bool sac_wb_pass(struct sac_node *node, enum sac_pass kind)
{
	struct pass pass = { .kind = kind, .due = jiffies, .goal = S64_MAX };
	u32 start = node->wb.cursor;
	struct blk_plug plug;

	sac_clusters_init(&pass.clusters, node->cache);
	pass.clusters.node = node;
	pass.clusters.awaited = kind == SAC_PASS_ALL;
	if (kind == SAC_PASS_AGED)
		pass.due -= msecs_to_jiffies(READ_ONCE(node->cache->settings.dirty_age_ms));
	else if (kind == SAC_PASS_PRESSURE)
		pass.goal = percpu_counter_read(&node->partition.nr_dirty) -
			     READ_ONCE(node->dirty_limit) * 3 / 8;

	blk_start_plug(&plug);
	if (scan_sets(&pass, start, SAC_INDEX_END))
		scan_sets(&pass, 0, start);
	write_batch(&pass);
	blk_finish_plug(&plug);
	return sac_clusters_wait(&pass.clusters);
}
