/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BENCH_IOCOST_H
#define BENCH_IOCOST_H

#include <liburing.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include <sacache.h>

#define PAGE	4096
#define NSEC	1000000000ULL

struct load {
	const char *device, *pattern;
	const struct engine *engine;
	uint64_t first_page, pages, count, seed;
	unsigned int bytes, batch, write_percent, threads;
	bool buffered, fsync, latency, marked;
};

/* A thread's requests are chosen beforehand, so that choosing them is not measured. */
struct step {
	uint64_t offset;
	uint32_t op;
	uint32_t latency;	/* in nanoseconds; filled in on request */
};

struct worker {
	alignas(128) const struct load *load;	/* no two workers share a cache line */
	unsigned int index, cpu;
	struct step *steps;
	char *buffers;
	int fd;
	struct io_uring ring;
	struct sacache *handle;
	struct sacache_request *requests;
	uint64_t batch_start;
};

struct engine {
	const char *name;
	void (*open)(struct worker *worker);
	/* Issues @n steps, at most a batch, and waits for them all. */
	void (*run)(struct worker *worker, struct step *steps, unsigned int n);
	void (*close)(struct worker *worker);
	bool serial;	/* it has no batches, and is given all the steps at once */
};

const struct engine *find_engine(const char *name);
void choose_steps(const struct worker *worker);

static inline uint64_t now(void)
{
	struct timespec t;

	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec * NSEC + t.tv_nsec;
}

#endif /* BENCH_IOCOST_H */
