// SPDX-License-Identifier: GPL-2.0
/* Prints a generated trace of 'R|W PAGE COUNT' lines. The same arguments give the same trace. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "policy/map.h"

#define THETA		0.9
#define MAX_PARTS	8
/* Multiplying by a prime that is larger than any count of blocks permutes them. */
#define PRIME		2654435761ULL

static const char usage[] =
"usage: mix-load SEED MIB KIND:SPAN-MIB:BLOCK-KIB[:WRITE-PERCENT]...\n"
"Transfers MIB in all. The parts have equal shares, and each has its own span of the device.\n"
"KIND is zipf, uniform, loop (over the span, in order) or cycle (in a scattered order).";

enum kind { ZIPF, UNIFORM, LOOP, CYCLE, NR_KINDS };

struct part {
	enum kind kind;
	u64 start, blocks, requests;
	unsigned int pages, write_percent;
};

static u64 state;

static u64 draw(void)
{
	return sac_mix(sac_mix(state++));
}

static struct part parse(const char *word)
{
	static const char *const names[NR_KINDS] = { "zipf", "uniform", "loop", "cycle" };
	struct part part = {};
	unsigned int mib, kib;
	char name[8];

	if (sscanf(word, "%7[a-z]:%u:%u:%u", name, &mib, &kib, &part.write_percent) < 3 ||
	    kib < 4 || mib * 1024ULL < kib)
		errx(2, "%s", usage);
	while (strcmp(name, names[part.kind]))
		if (++part.kind == NR_KINDS)
			errx(2, "%s", usage);
	part.pages = kib / 4;
	part.blocks = mib * 1024ULL / kib;
	return part;
}

static u64 next_block(const struct part *part)
{
	double share = (draw() >> 11) / (double)(1ULL << 53);
	u64 rank;

	switch (part->kind) {
	case ZIPF:
		rank = pow(share * (pow(part->blocks + 1, 1 - THETA) - 1) + 1, 1 / (1 - THETA));
		return sac_mix(sac_mix(part->start + rank)) % part->blocks;
	case UNIFORM:
		return share * part->blocks;
	case LOOP:
		return part->requests % part->blocks;
	default:
		return part->requests * PRIME % part->blocks;
	}
}

int main(int argc, char **argv)
{
	struct part parts[MAX_PARTS];
	int count = argc - 3;

	if (count < 1 || count > MAX_PARTS)
		errx(2, "%s", usage);
	state = sac_mix(strtoull(argv[1], NULL, 0));
	for (int i = 0; i < count; i++) {
		parts[i] = parse(argv[3 + i]);
		parts[i].start = (((u64)i << 14) + draw() % 1024) << 14;
	}
	for (s64 left = strtoll(argv[2], NULL, 0) * 256; left > 0;) {
		struct part *part = parts;
		char op;

		for (int i = 1; i < count; i++)
			if (parts[i].requests * parts[i].pages < part->requests * part->pages)
				part = &parts[i];
		op = draw() % 100 < part->write_percent ? 'W' : 'R';
		printf("%c %llu %u\n", op,
		       part->start + next_block(part) * part->pages, part->pages);
		part->requests++;
		left -= part->pages;
	}
	return fflush(stdout) != 0;
}
