// SPDX-License-Identifier: GPL-2.0
/* Which pages iocost asks for. */
#include <err.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "iocost.h"

/* YCSB's skew */
#define THETA	0.99

/* A fixed shuffle of the numbers below @n: permutes the next power of two until it lands there. */
static uint64_t shuffle(uint64_t x, uint64_t n)
{
	unsigned int bits = 64 - __builtin_clzll(n | 2);
	uint64_t mask = (1ULL << bits) - 1;

	do {
		for (int round = 0; round < 3; round++) {
			x = (x * 0x9e3779b97f4a7c15ULL + 0x7f4a7c15) & mask;
			x ^= x >> bits / 2;
		}
	} while (x >= n);
	return x;
}

/* Inverts the integral of rank^-THETA, each rank standing for the half on either side of it. */
static uint64_t zipf_rank(double u, double low, double high)
{
	return pow(low + u * (high - low), 1 / (1 - THETA)) - 0.5;
}

void choose_steps(const struct worker *worker)
{
	const struct load *load = worker->load;
	double low = pow(0.5, 1 - THETA), high = pow(load->pages + 0.5, 1 - THETA);
	unsigned short state[3] = { load->seed >> 16, load->seed, worker->index * 40503 + 1 };
	bool once = !strcmp(load->pattern, "once"), zipf = !strcmp(load->pattern, "zipf");

	if (!once && !zipf && strcmp(load->pattern, "uniform"))
		errx(2, "no pattern '%s': use uniform, zipf or once", load->pattern);
	if (once && load->count * load->threads > load->pages)
		errx(2, "the pattern 'once' needs a page for each request");

	for (uint64_t i = 0; i < load->count; i++) {
		bool write = nrand48(state) % 100 < load->write_percent;
		uint64_t rank, page;

		if (once)
			rank = worker->index * load->count + i;
		else if (zipf)
			rank = zipf_rank(erand48(state), low, high);
		else
			rank = erand48(state) * load->pages;
		page = load->first_page + shuffle(rank % load->pages, load->pages);
		worker->steps[i] = (struct step) {
			.offset = page * PAGE,
			.op = write ? SACACHE_WRITE : SACACHE_READ,
		};
	}
}
