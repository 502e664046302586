// SPDX-License-Identifier: GPL-2.0
/* Takes memory until the machine has swapped enough of it out, then checks every page. */
#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/sysinfo.h>

#define PAGE		4096
#define PAGE_WORDS	(PAGE / sizeof(uint64_t))
#define SECTOR_WORDS	(512 / sizeof(uint64_t))

static struct sysinfo machine(void)
{
	struct sysinfo info;

	if (sysinfo(&info))
		err(2, "sysinfo");
	return info;
}

static uint64_t swap_used(void)
{
	struct sysinfo info = machine();

	return (uint64_t)(info.totalswap - info.freeswap) * info.mem_unit;
}

int main(int argc, char **argv)
{
	struct sysinfo info = machine();
	uint64_t size = (uint64_t)(info.totalram + info.totalswap) * info.mem_unit;
	uint64_t goal, n, *words;

	goal = argc == 2 ? strtoull(argv[1], NULL, 10) << 20 : 0;
	if (!goal || goal > (uint64_t)info.freeswap * info.mem_unit)
		errx(2, "usage: hog MIB, with at least that much swap free");
	goal += swap_used();
	words = mmap(NULL, size, PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (words == MAP_FAILED)
		err(2, "mmap");

	for (n = 0; n % (64 * PAGE_WORDS) || swap_used() < goal; n += SECTOR_WORDS)
		words[n] = ~n;
	/* Newest first: the other way round, each page read would push out the next. */
	while (n) {
		n -= SECTOR_WORDS;
		if (words[n] != ~n)
			errx(1, "page %zu came back wrong", (size_t)(n / PAGE_WORDS));
	}
	return 0;
}
