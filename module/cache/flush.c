// SPDX-License-Identifier: GPL-2.0
/*
 * A flush of a cache that may be dirty. It waits for a round, in which every node writes what was
 * dirty when the round began, and then goes on to flush the lower device.
 */
#include "request.h"

void sac_flusher_init(struct sac_flusher *flusher)
{
	spin_lock_init(&flusher->lock);
	INIT_LIST_HEAD(&flusher->waiting);
	INIT_LIST_HEAD(&flusher->running);
}

static void start_round(struct sac_cache *cache)
{
	struct sac_flusher *flusher = &cache->flusher;
	struct sac_node *node;

	if (flusher->writers_left || list_empty(&flusher->waiting))
		return;
	list_splice_init(&flusher->waiting, &flusher->running);
	flusher->failed = false;
	sac_for_each_node(node, cache) {
		flusher->writers_left++;
		/* Fully ordered, so the writer that sees the bit sees the dirty sets too. */
		if (!test_and_set_bit(SAC_WRITER_FLUSH, &node->writer.flags))
			sac_writer_wake(node);
	}
}

/* For a flush or a FUA write. If that needs a round, it takes over the walk's reference. */
bool sac_flush_queue(struct sac_request *request)
{
	struct sac_cache *cache = request->cache;
	struct sac_flusher *flusher = &cache->flusher;

	if (READ_ONCE(cache->dirt) == SAC_CLEAN)
		return false;
	/*
	 * Device-mapper splits a journal's commit into a flush and a FUA write, and before Linux
	 * 6.1.194 and 6.12.121 it returns the write's status alone. So the write repeats the flush.
	 */
	if (READ_ONCE(flusher->failures) != READ_ONCE(flusher->repaired) && !request->internal)
		request->flush = true;
	if (!request->flush)
		return false;

	spin_lock(&flusher->lock);
	list_add_tail(&request->flush_link, &flusher->waiting);
	start_round(cache);
	spin_unlock(&flusher->lock);
	return true;
}

/* One node's writer has done its part of the round. */
void sac_flush_swept(struct sac_cache *cache, bool ok)
{
	struct sac_flusher *flusher = &cache->flusher;
	struct sac_request *request, *next;
	LIST_HEAD(swept);

	spin_lock(&flusher->lock);
	flusher->failed |= !ok;
	ok = !flusher->failed;
	if (!--flusher->writers_left) {
		if (ok)
			WRITE_ONCE(flusher->rewritten, flusher->failures);
		else
			WRITE_ONCE(flusher->failures, flusher->failures + 1);
		list_splice_init(&flusher->running, &swept);
		start_round(cache);
	}
	spin_unlock(&flusher->lock);

	/* Even after a failure, what was written should reach stable storage. */
	list_for_each_entry_safe(request, next, &swept, flush_link) {
		if (!ok)
			request->status = BLK_STS_IOERR;
		sac_request_resume(request);
	}
}
