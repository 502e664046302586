// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/slab.h>

#include "curve.h"

/* A CPU empties its queue at this many sampled pages, so the lock's line is seldom written. */
#define BATCH		(SAC_SAMPLER_QUEUE / 2)
/* A longer bio is queued in pieces, which bounds the time with preemption off. */
#define MAX_PAGES	(BATCH << SAC_CURVE_SHIFT)
/* After this many reads of one page in a row, a cache of any size has that page. */
#define MAX_REPEATS	16
/* The library's hits on part of a page are so cheap that only one in this many is sampled. */
#define SHORT_HIT_WEIGHT 8
/* With a sixteenth gone each time, the counts halve in under three minutes. */
#define FADE_PERIOD	(15 * HZ)

struct sac_sampler {
	raw_spinlock_t lock;	/* a leaf; covers all of this */
	u64 faded;		/* when, in jiffies */
	u64 reads;		/* pages, ever */
	struct sac_curve *curve;
};

int sac_sampler_create(struct sac_cache *cache)
{
	/* The curve goes up to four times the size. */
	u64 largest = 4 * sac_ram_bytes();
	struct sac_sampler *sampler = kzalloc(sizeof(*sampler), GFP_KERNEL);

	if (!sampler)
		return -ENOMEM;
	cache->sampler = sampler;
	raw_spin_lock_init(&sampler->lock);
	sampler->faded = get_jiffies_64();
	sampler->curve = kvzalloc(sac_curve_bytes(largest), GFP_KERNEL);
	cache->sampler_cpu = alloc_percpu(struct sac_sampler_cpu);
	if (!sampler->curve || !cache->sampler_cpu)
		return -ENOMEM;
	sac_curve_init(sampler->curve, largest);
	return 0;
}

/* Also after sac_sampler_create() has failed, or was never called. */
void sac_sampler_destroy(struct sac_cache *cache)
{
	free_percpu(cache->sampler_cpu);
	if (cache->sampler)
		kvfree(cache->sampler->curve);
	kfree(cache->sampler);
}

/* No timer fades the counts. Whoever uses them next catches up. */
static void fade(struct sac_sampler *sampler)
{
	u64 elapsed = get_jiffies_64() - sampler->faded, times;

	if (likely(elapsed < FADE_PERIOD))
		return;
	times = div_u64(elapsed, FADE_PERIOD);
	sampler->faded += times * FADE_PERIOD;
	sac_curve_fade(sampler->curve, times);
}

/* Gives the curve all that a CPU has counted and queued. Any CPU may call it. */
static void take(struct sac_sampler *sampler, struct sac_sampler_cpu *cpu)
{
	/* Pairs with enqueue(). */
	unsigned int head = smp_load_acquire(&cpu->head), tail = cpu->tail;
	unsigned long reads = READ_ONCE(cpu->reads) - cpu->taken;

	lockdep_assert_held(&sampler->lock);
	fade(sampler);
	if (!reads && head == tail)
		return;
	WRITE_ONCE(cpu->taken, cpu->taken + reads);
	sampler->reads += reads;
	sampler->curve->reads += reads;
	while (tail != head)
		sac_curve_feed(sampler->curve, &cpu->queue[tail++ % SAC_SAMPLER_QUEUE]);
	/* Pairs with enqueue(). */
	smp_store_release(&cpu->tail, tail);
}

/* Brings the curve up to date, and returns it locked. */
static struct sac_curve *lock_curve(struct sac_cache *cache) __acquires(&cache->sampler->lock)
{
	struct sac_sampler *sampler = cache->sampler;
	int id;

	for_each_possible_cpu(id) {
		raw_spin_lock(&sampler->lock);
		take(sampler, per_cpu_ptr(cache->sampler_cpu, id));
		raw_spin_unlock(&sampler->lock);
		cond_resched();
	}
	raw_spin_lock(&sampler->lock);
	return sampler->curve;
}

void sac_sampler_apply(struct sac_cache *cache)
{
	struct sac_curve *curve = lock_curve(cache);

	lockdep_assert_held(&cache->lock);
	sac_curve_move(curve, cache->settings.size);
	raw_spin_unlock(&cache->sampler->lock);
	for (unsigned int i = 0; i < curve->nr_sizes; i++) {
		raw_spin_lock(&cache->sampler->lock);
		sac_curve_configure(&curve->miniature[i], cache->settings.policy,
				    cache->settings.sequential_cutoff);
		raw_spin_unlock(&cache->sampler->lock);
		cond_resched();
	}
}

void sac_curve_snapshot(struct sac_cache *cache, struct sac_curve_totals *totals)
{
	struct sac_curve *curve = lock_curve(cache);

	totals->reads = cache->sampler->reads;
	totals->buffered = curve->total_buffered;
	totals->nr_sizes = curve->nr_sizes;
	for (unsigned int i = 0; i < curve->nr_sizes; i++) {
		totals->size[i] = curve->miniature[i].size;
		totals->misses[i] = curve->miniature[i].total;
	}
	raw_spin_unlock(&cache->sampler->lock);
}

void sac_curve_reset(struct sac_cache *cache)
{
	sac_curve_forget(lock_curve(cache));
	raw_spin_unlock(&cache->sampler->lock);
}

static int show_point(const struct sac_curve *curve, u64 bytes, char *buf, size_t size)
{
	return scnprintf(buf, size, "%llu %llu\n", bytes, sac_curve_hits(curve, bytes));
}

int sac_curve_show(struct sac_cache *cache, char *buf, size_t size)
{
	u64 own = READ_ONCE(cache->settings.size), ram = sac_ram_bytes(), bytes;
	struct sac_curve *curve = lock_curve(cache);
	int len = scnprintf(buf, size, "%llu %llu %llu\n", curve->reads,
			    min(curve->samples, curve->reads), min(curve->buffered, curve->reads));

	for (bytes = own / 8; bytes <= max(ram, 4 * own); bytes *= 2)
		len += show_point(curve, bytes, buf + len, size - len);
	if (bytes / 2 < ram)
		len += show_point(curve, ram, buf + len, size - len);
	raw_spin_unlock(&cache->sampler->lock);
	return len;
}
EXPORT_SYMBOL_GPL(sac_curve_show);

/* With preemption off. If another CPU has the lock, a later request tries again. */
static void try_take(struct sac_sampler *sampler, struct sac_sampler_cpu *cpu)
{
	if (!raw_spin_trylock(&sampler->lock))
		return;
	take(sampler, cpu);
	raw_spin_unlock(&sampler->lock);
	cpu->queued = 0;
}

/* Is this one more of many reads in a row of the same page? It then counts as a hit. */
static bool repeats(struct sac_sampler_cpu *cpu, const struct sac_curve_request *request)
{
	if (request->first != cpu->last || request->count > 1 || request->hints & SAC_HINT_WRITE) {
		cpu->last = request->first;
		cpu->repeats = 0;
	}
	if (cpu->repeats == MAX_REPEATS)
		return true;
	cpu->repeats++;
	return false;
}

/* When the miniatures cannot keep up, reads are lost, and the next reads count for them too. */
static void enqueue(struct sac_sampler_cpu *cpu, struct sac_curve_request request)
{
	bool read = !(request.hints & SAC_HINT_WRITE);

	/* Pairs with take(). */
	if (unlikely(cpu->head - smp_load_acquire(&cpu->tail) == SAC_SAMPLER_QUEUE)) {
		cpu->lost += read ? request.weight : 0;
		return;
	}
	if (unlikely(cpu->lost) && read) {
		u8 more = min_t(unsigned int, DIV_ROUND_UP(cpu->lost, BATCH),
				U8_MAX - request.weight);

		request.weight += more;
		cpu->lost -= more;
	}
	cpu->queue[cpu->head % SAC_SAMPLER_QUEUE] = request;
	/* Pairs with take(). */
	smp_store_release(&cpu->head, cpu->head + 1);
}

/* For a request that has this many @samples. */
static inline void sample(struct sac_cache *cache, struct sac_curve_request request, u32 samples)
{
	struct sac_sampler_cpu *cpu = get_cpu_ptr(cache->sampler_cpu);

	if (samples && !repeats(cpu, &request)) {
		enqueue(cpu, request);
		cpu->queued += samples;
	}
	if (cpu->queued >= BATCH || cpu->reads - READ_ONCE(cpu->taken) >= SAC_SAMPLER_REPORT)
		try_take(cache->sampler, cpu);
	put_cpu_ptr(cache->sampler_cpu);
}

void sac_sample_user_page(struct sac_cache *cache, u64 page, bool partial)
{
	if (partial && this_cpu_read(cache->sampler_cpu->reads) % SHORT_HIT_WEIGHT)
		return;
	sample(cache, (struct sac_curve_request){
		.first	= page,
		.count	= 1,
		.flags	= partial ? SAC_CURVE_PARTIAL_FIRST : 0,
		.weight	= partial ? SHORT_HIT_WEIGHT : 1,
	}, 1);
}

/*
 * The page cache reads into pages of a file that are not up to date yet. The pages of direct I/O
 * are up to date, even those of a mapped file, and the kernel's own buffers have no mapping.
 */
static bool for_page_cache(struct bio *bio)
{
	struct page *page = compound_head(bio->bi_io_vec[bio->bi_iter.bi_idx].bv_page);

	return !PageUptodate(page) && !PageSlab(page) && !PageAnon(page) &&
	       READ_ONCE(page->mapping);
}

void sac_sample_pages(struct sac_cache *cache, struct bio *bio)
{
	u64 first = sac_bio_first_page(bio), end = sac_bio_last_page(bio) + 1;
	const sector_t within = SAC_PAGE_SIZE / SECTOR_SIZE - 1;
	struct sac_curve_request request = {
		.first	= first,
		.hints	= sac_bio_hints(bio),
		.weight	= 1,
	};
	bool around = READ_ONCE(cache->settings.mode) == SAC_MODE_WRITEAROUND;
	u32 most = MAX_PAGES;

	if (!bio_sectors(bio))
		return;
	if (bio_op(bio) == REQ_OP_READ) {
		request.flags = for_page_cache(bio) ? SAC_CURVE_BUFFERED : 0;
	} else if (bio_op(bio) != REQ_OP_WRITE || around) {
		/* The work of a removal is bounded by the miniatures' size. */
		request.flags = SAC_CURVE_REMOVE;
		most = U32_MAX;
	}
	if (bio->bi_iter.bi_sector & within)
		request.flags |= SAC_CURVE_PARTIAL_FIRST;
	while (request.first < end) {
		u64 next = min(end, request.first + most);

		request.count = next - request.first;
		if (next == end && bio_end_sector(bio) & within)
			request.flags |= SAC_CURVE_PARTIAL_LAST;
		sample(cache, request, sac_curve_rank(next) - sac_curve_rank(request.first));
		request.flags &= ~SAC_CURVE_PARTIAL_FIRST;
		request.first = next;
	}
}
