// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "io.h"

#define GFP_OPTIONAL		(GFP_NOWAIT | __GFP_NOWARN | __GFP_NOMEMALLOC)
/* A completion that has more to do than this leaves interrupt context first. */
#define MAX_INTERRUPT_BYTES	SZ_64K

static struct kmem_cache *io_slab;

static void submit(struct sac_io *io);

/* Returns NULL when memory is short, and then the request has lower bios to wait for. */
struct sac_io *sac_io_alloc(struct sac_request *request)
{
	if (likely(!request->own_io_taken))
		return &request->own_io;
	return kmem_cache_alloc(io_slab, GFP_OPTIONAL);
}

void sac_io_free(struct sac_request *request, struct sac_io *io)
{
	if (io != &request->own_io)
		kmem_cache_free(io_slab, io);
}

static void count_error(struct sac_io *io)
{
	sac_count_error(sac_owner(io->request->cache, io->from.pos >> SAC_PAGE_SHIFT),
			io->bio.bi_status);
}

/* Copies a fill out, and lets go of the frames and fences that the steps took. */
static void release_spans(struct sac_io *io, bool ok)
{
	struct sac_request *request = io->request;
	bool write = op_is_write(request->bio->bi_opf);
	struct sac_cursor at = io->from;
	struct bio_vec *vec = io->vecs;
	struct sac_span span;

	if (io->step == SAC_STEP_AROUND && !write)
		return;
	while (at.iter.bi_size) {
		sac_span_init(&span, request->cache, at.pos, at.iter.bi_size);
		sac_span_locate(&span);
		if (io->step == SAC_STEP_AROUND) {
			sac_around_done(&span, ok);
		} else if (write) {
			sac_write_done(&span, ok);
		} else {
			if (ok)
				sac_copy_bio(request->bio, at.iter,
					     page_address(vec++->bv_page) + span.offset, span.len,
					     true);
			sac_fill_done(&span, ok);
		}
		sac_cursor_advance(&at, request->bio, span.len);
	}
}

/* A bad sector must not fail a read of its neighbours, just because they share a page. */
static bool worth_retrying(const struct sac_io *io)
{
	return unlikely(io->bio.bi_status) && io->bio.bi_status != BLK_STS_AGAIN && io->widened &&
	       !op_is_write(io->request->bio->bi_opf);
}

static void finish(struct sac_io *io)
{
	struct sac_request *request = io->request;
	blk_status_t status = io->bio.bi_status;

	if (unlikely(status))
		count_error(io);
	release_spans(io, !status);
	bio_uninit(&io->bio);
	if (unlikely(io->vecs != io->inline_vecs))
		kfree(io->vecs);

	if (worth_retrying(io)) {
		io->step = SAC_STEP_AROUND;
		io->vecs = io->inline_vecs;
		io->widened = false;
		sac_lower_clone(&io->bio, request, &io->from.iter, io->from.pos,
				request->opf & ~REQ_NOWAIT);
		submit(io);
		return;
	}
	if (unlikely(status))
		WRITE_ONCE(request->status, status);
	sac_io_free(request, io);
	sac_request_put(request);
}

static void finish_work(struct work_struct *work)
{
	finish(container_of(work, struct sac_io, work));
}

static void end_io(struct bio *bio)
{
	struct sac_io *io = container_of(bio, struct sac_io, bio);
	bool heavy = io->from.iter.bi_size > MAX_INTERRUPT_BYTES &&
		     (io->step == SAC_STEP_FRAME || op_is_write(io->request->bio->bi_opf));

	if (unlikely(heavy && !in_task()) || worth_retrying(io)) {
		INIT_WORK(&io->work, finish_work);
		queue_work(io->request->cache->resume_wq, &io->work);
	} else {
		finish(io);
	}
}

/* Starts an empty bio at the request's cursor. */
void sac_io_begin(struct sac_io *io, struct sac_request *request, enum sac_step step)
{
	u64 bytes = request->at.pos % SAC_PAGE_SIZE + request->at.iter.bi_size;
	unsigned int nr_vecs = bio_max_segs(DIV_ROUND_UP(bytes, SAC_PAGE_SIZE));
	struct bio_vec *vecs = NULL;

	io->request = request;
	io->from = request->at;
	io->from.iter.bi_size = 0;
	io->step = step;
	io->widened = false;
	io->vecs = io->inline_vecs;
	request->own_io_taken = true;
	atomic_inc(&request->pending);
	if (step != SAC_STEP_FRAME)
		return;

	if (nr_vecs > SAC_INLINE_VECS)
		vecs = kmalloc_array(nr_vecs, sizeof(*vecs), GFP_OPTIONAL);
	if (vecs)
		io->vecs = vecs;
	sac_lower_init(&io->bio, request, io->vecs, vecs ? nr_vecs : SAC_INLINE_VECS, request->opf);
}

/* @len is the span's length before its step. */
void sac_io_add(struct sac_io *io, const struct sac_span *span, unsigned int len)
{
	u64 pos = (span->page << SAC_PAGE_SHIFT) + span->offset;

	io->from.iter.bi_size += len;
	if (io->step != SAC_STEP_FRAME)
		return;
	if (!io->bio.bi_vcnt)
		io->bio.bi_iter.bi_sector = sac_lower_sector(io->request->cache, pos);
	io->widened |= span->len != len;
	__bio_add_page(&io->bio, virt_to_page(span->frame), span->len, span->offset);
}

static void submit(struct sac_io *io)
{
	io->bio.bi_end_io = end_io;
	submit_bio_noacct(&io->bio);
}

static void submit_work(struct work_struct *work)
{
	submit(container_of(work, struct sac_io, work));
}

/*
 * Only all of a request can be refused: io_uring tries again only if it hears so in the submitter,
 * and the other parts may end anywhere. A bio that must be split would be refused every time, and
 * its pages would miss twice, which the stream detector takes for reuse.
 */
static bool may_be_refused(const struct sac_io *io)
{
	struct request_queue *queue = bdev_get_queue(io->bio.bi_bdev);
	unsigned int size = io->bio.bi_iter.bi_size;

	return io->from.iter.bi_size == io->request->bio->bi_iter.bi_size &&
	       size >> SECTOR_SHIFT <= queue_max_sectors(queue) &&
	       size >> SAC_PAGE_SHIFT <= queue_max_segments(queue);
}

void sac_io_submit(struct sac_io *io)
{
	struct sac_request *request = io->request;

	if (io->step == SAC_STEP_AROUND)
		sac_lower_clone(&io->bio, request, &io->from.iter, io->from.pos, request->opf);
	if (likely(!(io->bio.bi_opf & REQ_NOWAIT)) || may_be_refused(io)) {
		submit(io);
		return;
	}
	/* It waits where nobody minds. */
	io->bio.bi_opf &= ~REQ_NOWAIT;
	INIT_WORK(&io->work, submit_work);
	queue_work(request->cache->resume_wq, &io->work);
}

/* Flushes that end out of order can only lower the count, which costs one needless repeat. */
static void end_flush(struct bio *bio)
{
	struct sac_request *request = container_of(bio, struct sac_io, bio)->request;
	struct sac_flusher *flusher = &request->cache->flusher;

	if (unlikely(READ_ONCE(flusher->repaired) != request->repairs) && !bio->bi_status)
		WRITE_ONCE(flusher->repaired, request->repairs);
	end_io(bio);
}

/* The request's data, if it has any, follows when this completes. */
void sac_io_flush(struct sac_request *request)
{
	struct sac_io *io = &request->own_io;

	sac_io_begin(io, request, SAC_STEP_AROUND);
	sac_lower_init(&io->bio, request, NULL, 0,
		       REQ_OP_WRITE | REQ_PREFLUSH | (request->opf & (REQ_SYNC | REQ_IDLE)));
	request->repairs = READ_ONCE(request->cache->flusher.rewritten);
	io->bio.bi_end_io = end_flush;
	submit_bio_noacct(&io->bio);
}

/* Passes the whole request down, with no regard for the sets, and waits for it. */
blk_status_t sac_io_around_sync(struct sac_request *request)
{
	struct sac_io *io = &request->own_io;

	io->request = request;
	io->from = request->at;
	sac_lower_clone(&io->bio, request, &io->from.iter, io->from.pos, request->opf);
	if (submit_bio_wait(&io->bio))
		count_error(io);
	bio_uninit(&io->bio);
	return io->bio.bi_status;
}

int sac_ios_init(void)
{
	io_slab = KMEM_CACHE(sac_io, SLAB_HWCACHE_ALIGN);
	return io_slab ? 0 : -ENOMEM;
}

void sac_ios_exit(void)
{
	kmem_cache_destroy(io_slab);
}
