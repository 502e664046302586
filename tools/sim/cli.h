/* SPDX-License-Identifier: GPL-2.0 */
/* The command line. */
#ifndef SIM_CLI_H
#define SIM_CLI_H

#include "reader.h"
#include "report.h"
#include "workload.h"

#define MAX_LIST 256

struct job {
	char *const *paths;
	unsigned int nr_paths;
	struct reader_options reading;
	struct workload workload;

	u64 sizes[MAX_LIST];		/* pages */
	const char *policies[MAX_LIST];
	unsigned int nr_sizes, nr_policies;
	struct sac_settings settings;	/* but for the size and the policy */
	u32 readahead;			/* pages */
	unsigned int shrunk_to;		/* percent */
	bool reuse_filter;

	void (*report)(const struct results *results);
	const char *plot, *title, *device;
	bool dump, progress;
};

/* Exits on an error, and after --help and --version. */
void cli_parse(struct job *job, int argc, char **argv);

#endif /* SIM_CLI_H */
