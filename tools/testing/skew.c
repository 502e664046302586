// SPDX-License-Identifier: GPL-2.0
/* Skewed reads, at one system call each, since an emulated guest has little CPU time. */
#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BLOCK		16384
#define THETA		0.9
#define DRAWS		4096
#define MAX_AREAS	64

static const char usage[] =
	"usage: skew [-n ROUNDS] [-d SECONDS] [-r SEED] {direct|buffered}:MIB:FILE...\n"
	"In each round, reads 16 KiB from the first MIB of each FILE, by Zipf's law with an\n"
	"exponent of 0.9. It stops at a limit or on SIGTERM, and prints the number of rounds.";

struct area {
	int fd;
	uint32_t blocks;
	/* The rank at each of DRAWS equal steps of probability. Emulated pow() is slow. */
	float *rank;
};

static atomic_int stop;

static void on_signal(int number)
{
	stop = number;
}

static void open_area(struct area *area, const char *word)
{
	double low = pow(0.5, 1 - THETA), high;
	unsigned int mib;
	char mode[16];
	int path = 0;
	bool direct;

	if (sscanf(word, "%15[a-z]:%u:%n", mode, &mib, &path) != 2 || !path || !mib)
		errx(2, "%s", usage);
	direct = !strcmp(mode, "direct");
	if (!direct && strcmp(mode, "buffered"))
		errx(2, "%s", usage);
	area->fd = open(word + path, O_RDONLY | (direct ? O_DIRECT : 0));
	if (area->fd < 0)
		err(2, "%s", word + path);
	posix_fadvise(area->fd, 0, 0, POSIX_FADV_RANDOM);
	area->blocks = mib * ((1 << 20) / BLOCK);
	area->rank = malloc((DRAWS + 1) * sizeof(*area->rank));
	if (!area->rank)
		err(2, "malloc");
	high = pow(area->blocks + 0.5, 1 - THETA);
	for (int i = 0; i <= DRAWS; i++)
		area->rank[i] = pow(low + (high - low) * i / DRAWS, 1 / (1 - THETA)) - 0.5;
}

/* A prime that is larger than any number of blocks scatters the ranks, and maps no two alike. */
static off_t draw(const struct area *area, unsigned short state[3])
{
	uint32_t bits = nrand48(state) >> 7, step = bits / DRAWS;
	float from = area->rank[step], to = area->rank[step + 1];
	uint64_t rank = from + (to - from) * (bits % DRAWS) / DRAWS;

	return (off_t)(rank * 2654435761 % area->blocks) * BLOCK;
}

int main(int argc, char **argv)
{
	static char buffer[BLOCK] __attribute__((aligned(BLOCK)));
	unsigned long long rounds = 0, limit = ~0ULL;
	unsigned short state[3] = { 0x330e, 1, 0 };
	struct area areas[MAX_AREAS];
	unsigned int seconds = 0;
	int option, count;

	while ((option = getopt(argc, argv, "n:d:r:")) != -1) {
		if (option == 'n')
			limit = strtoull(optarg, NULL, 10);
		else if (option == 'd')
			seconds = atoi(optarg);
		else if (option == 'r')
			state[1] = atoi(optarg);
		else
			errx(2, "%s", usage);
	}
	count = argc - optind;
	if (count < 1 || count > MAX_AREAS)
		errx(2, "%s", usage);
	signal(SIGALRM, on_signal);
	signal(SIGTERM, on_signal);
	for (int i = 0; i < count; i++)
		open_area(&areas[i], argv[optind + i]);

	alarm(seconds);
	for (; rounds < limit && !stop; rounds++)
		for (int i = 0; i < count; i++)
			if (pread(areas[i].fd, buffer, BLOCK, draw(&areas[i], state)) != BLOCK)
				errx(1, "cannot read all of %s", argv[optind + i]);
	printf("%llu\n", rounds);
	return 0;
}
