// SPDX-License-Identifier: GPL-2.0
/* Takes a trace of 'R|W PAGE COUNT' lines through the module's curve, in user space. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "policy/curve.h"

#define LARGEST (1ULL << 40)

int main(int argc, char **argv)
{
	struct sac_curve *curve = calloc(1, sac_curve_bytes(LARGEST));
	struct sac_curve_request request = { .weight = 1 };
	char line[64], *end;

	if (argc < 2 || !curve || atoll(argv[1]) <= 0)
		errx(2, "usage: predict MIB... <TRACE\n"
		     "Prints the percentage of hits at each size, as a cache of the first would.");
	sac_curve_init(curve, LARGEST);
	sac_curve_move(curve, atoll(argv[1]) << 20);
	for (unsigned int i = 0; i < curve->nr_sizes; i++)
		sac_curve_configure(&curve->miniature[i], SAC_POLICY_ADAPTIVE,
				    SAC_CUTOFF_CACHE_SIZE);

	while (fgets(line, sizeof(line), stdin)) {
		request.hints = *line == 'W' ? SAC_HINT_WRITE : 0;
		request.first = strtoull(line + 1, &end, 10);
		request.count = strtoul(end, NULL, 10);
		if ((*line != 'R' && *line != 'W') || !request.count)
			errx(1, "not 'R|W PAGE COUNT': %s", line);
		if (!request.hints)
			curve->reads += request.count;
		sac_curve_feed(curve, &request);
	}
	if (!curve->reads)
		errx(1, "the trace has no reads");
	for (int i = 1; i < argc; i++)
		printf("%.2f\n",
		       100.0 * sac_curve_hits(curve, atoll(argv[i]) << 20) / curve->reads);
	return 0;
}
