// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <linux/kernel.h>
#include <string.h>
#include <unistd.h>

#include "cli.h"
#include "front/options.h"
#include "policy/map.h"
#include "uapi/version.h"
#include "util.h"

#define DEFAULT_SIZES	"4M..4G"
#define ALL_POLICIES	"adaptive,lfu,nrlfu,lru,full-lru,clock-pro,arc,s3-fifo,opt"

static const char usage[] =
"usage: sacache-sim [OPTION...] [TRACE...]\n"
"Prints the hit ratio that sacache would have at each size, from a cold start.\n"
"A TRACE is 'R|W PAGE COUNT' lines, blkparse output, a fio iolog, a table with a header,\n"
"or as MSR, SPC, Alibaba, Tencent, Systor or FIU lay theirs out, compressed or not.\n"
"With no TRACE, or with -, it reads standard input.\n"
"\n"
"  -s, --sizes LIST      such as 64M,1.5G, or 1000p in pages; A..B doubles (" DEFAULT_SIZES ")\n"
"  -p, --policies LIST   the module's: adaptive (the default), lfu, nrlfu, lru;\n"
"                        NAME/16 has sets of 16 pages (2, 4, 8, 16 or 32);\n"
"                        fully associative: full-lru, clock-pro, arc, s3-fifo, opt; or all\n"
"      --cutoff SIZE     the module's sequential_cutoff: a size, 0 or auto (auto)\n"
"      --no-governor     fill on every miss, even when nothing is reused\n"
"      --mode MODE       writethrough (the default), writeback, writearound or passthrough\n"
"      --dirty-limit N   the module's dirty_limit, in percent (50)\n"
"      --readahead SIZE  the most that is read ahead of a sequential reader (0)\n"
"      --shrunk-to N     each size is what memory pressure left, N percent, of a cache (100)\n"
"\n"
"      --columns LIST    what a table's columns hold, in order, such as time,op,sector,bytes:\n"
"                        the start: offset (in bytes), sector or page; offset*N for other units\n"
"                        the length: bytes, sectors or pages; bytes*N for other units\n"
"                        the operation: op (R or W), is-write or is-read (1 or 0), scsi-op\n"
"                        volume; and time or - for a column to ignore\n"
"      --event Q|D|C     the blkparse events that count (the first of these that it has)\n"
"      --skip-bad        warn of a line that cannot be read, and go on\n"
"\n"
"  -g, --generate KIND   in place of a trace: uniform, zipf or shifting\n"
"      --span SIZE       the data that it reads (4G)\n"
"  -n, --references N    (10000000)\n"
"      --seed N          (1)\n"
"      --theta X         the Zipfian skew, between 0 and 1 (0.99)\n"
"      --keys N          Zipfian keys, which are hashed to pages (one a page)\n"
"      --phases N        the hot sets that shifting goes through (10)\n"
"\n"
"  -o, --output KIND     table, csv or json (table)\n"
"      --plot FILE       also plot to a .svg or .png file, or as text to -\n"
"      --title TEXT      the plot's title\n"
"      --dump            print the references as 'R|W PAGE 1' lines, and simulate nothing\n"
"      --replay DEVICE   read the referenced pages from a device, and simulate nothing\n"
"      --progress        show progress even if standard error is not a terminal\n"
"  -h, --help\n"
"  -V, --version\n";

enum {
	OPT_CUTOFF = 256, OPT_NO_GOVERNOR, OPT_SKIP_BAD, OPT_SPAN, OPT_SEED, OPT_THETA, OPT_KEYS,
	OPT_PHASES, OPT_PLOT, OPT_TITLE, OPT_DUMP, OPT_REPLAY, OPT_PROGRESS, OPT_MODE,
	OPT_DIRTY_LIMIT, OPT_COLUMNS, OPT_EVENT, OPT_READAHEAD, OPT_SHRUNK_TO,
};

static const struct option options[] = {
	{ "sizes",	 required_argument, NULL, 's' },
	{ "policies",	 required_argument, NULL, 'p' },
	{ "policy",	 required_argument, NULL, 'p' },
	{ "cutoff",	 required_argument, NULL, OPT_CUTOFF },
	{ "no-governor", no_argument,	    NULL, OPT_NO_GOVERNOR },
	{ "mode",	 required_argument, NULL, OPT_MODE },
	{ "dirty-limit", required_argument, NULL, OPT_DIRTY_LIMIT },
	{ "readahead",	 required_argument, NULL, OPT_READAHEAD },
	{ "shrunk-to",	 required_argument, NULL, OPT_SHRUNK_TO },
	{ "columns",	 required_argument, NULL, OPT_COLUMNS },
	{ "event",	 required_argument, NULL, OPT_EVENT },
	{ "skip-bad",	 no_argument,	    NULL, OPT_SKIP_BAD },
	{ "generate",	 required_argument, NULL, 'g' },
	{ "span",	 required_argument, NULL, OPT_SPAN },
	{ "references",	 required_argument, NULL, 'n' },
	{ "seed",	 required_argument, NULL, OPT_SEED },
	{ "theta",	 required_argument, NULL, OPT_THETA },
	{ "keys",	 required_argument, NULL, OPT_KEYS },
	{ "phases",	 required_argument, NULL, OPT_PHASES },
	{ "output",	 required_argument, NULL, 'o' },
	{ "plot",	 required_argument, NULL, OPT_PLOT },
	{ "title",	 required_argument, NULL, OPT_TITLE },
	{ "dump",	 no_argument,	    NULL, OPT_DUMP },
	{ "replay",	 required_argument, NULL, OPT_REPLAY },
	{ "progress",	 no_argument,	    NULL, OPT_PROGRESS },
	{ "help",	 no_argument,	    NULL, 'h' },
	{ "version",	 no_argument,	    NULL, 'V' },
	{}
};

static u64 parse_number(const char *option, const char *text, u64 least)
{
	u64 number;
	const char *rest = scan_number(text, &number);

	if (!rest || *rest || number < least)
		errx(EXIT_USAGE, "bad --%s '%s': use a whole number from %llu", option, text,
		     least);
	return number;
}

static u64 parse_pages(const char *text)
{
	struct sac_settings settings;
	struct sac_error error;
	u64 pages;
	const char *rest = scan_number(text, &pages);

	if (rest && !strcasecmp(rest, "p") && pages && pages < 1ULL << PAGE_BITS)
		return pages;
	if (sac_options_assign(&settings, SAC_KEY_SIZE, text, 0, &error))
		errx(EXIT_USAGE, "bad size '%s': use 1M or more (K, M, G, T), or pages (1000p)",
		     text);
	return settings.size / SAC_PAGE_SIZE;
}

static unsigned int parse_share(const char *text)
{
	u64 percent;
	const char *rest = scan_number(text, &percent);

	if (!rest || (*rest && strcmp(rest, "%")) || !percent || percent > 100)
		errx(EXIT_USAGE, "bad --shrunk-to '%s': use a percentage from 1 to 100", text);
	return percent;
}

static double parse_theta(const char *text)
{
	char *rest;
	double theta = strtod(text, &rest);

	if (*rest || !(theta > 0 && theta < 1))
		errx(EXIT_USAGE, "bad --theta '%s': use a number between 0 and 1", text);
	return theta;
}

static void set_as_module(struct job *job, enum sac_key key, const char *text)
{
	struct sac_error error;

	if (sac_options_assign(&job->settings, key, text, 0, &error))
		errx(EXIT_USAGE, "%s", error.text);
}

static u32 parse_readahead(const char *text)
{
	struct sac_settings settings;
	struct sac_error error;

	/* It is a size or 0, as the cutoff is. */
	if (sac_options_assign(&settings, SAC_KEY_SEQUENTIAL_CUTOFF, text, 0, &error) ||
	    settings.sequential_cutoff > 1 << 30)
		errx(EXIT_USAGE, "bad --readahead '%s': use 0, or a size up to 1G", text);
	return (settings.sequential_cutoff + SAC_PAGE_SIZE - 1) / SAC_PAGE_SIZE;
}

static enum event parse_event(const char *text)
{
	if (is_one_of(text, "q queue"))
		return EVENT_QUEUE;
	if (is_one_of(text, "d issue"))
		return EVENT_ISSUE;
	if (is_one_of(text, "c complete"))
		return EVENT_COMPLETE;
	errx(EXIT_USAGE, "unknown event '%s': use Q, D or C", text);
}

static unsigned int next_slot(unsigned int *count)
{
	if (*count == MAX_LIST)
		errx(EXIT_USAGE, "a list takes at most %d items", MAX_LIST);
	return (*count)++;
}

static void add_size(struct job *job, char *item)
{
	char *dots = strstr(item, "..");
	u64 first, last;

	if (dots)
		*dots = 0;
	first = parse_pages(item);
	last = dots ? parse_pages(dots + 2) : first;
	if (first > last)
		errx(EXIT_USAGE, "bad range '%s..%s': put the smaller size first", item, dots + 2);
	for (; first < last; first *= 2)
		job->sizes[next_slot(&job->nr_sizes)] = first;
	job->sizes[next_slot(&job->nr_sizes)] = last;
}

static void add_list(struct job *job, const char *list, void (*add)(struct job *job, char *item))
{
	char *copy = must(strdup(list)), *rest;

	if (!list[strspn(list, ", ")])
		errx(EXIT_USAGE, "a list of sizes or policies is empty");
	for (char *item = strtok_r(copy, ", ", &rest); item; item = strtok_r(NULL, ", ", &rest))
		add(job, item);
	free(copy);
}

static void add_policy(struct job *job, char *item)
{
	if (!strcasecmp(item, "all"))
		add_list(job, ALL_POLICIES, add_policy);
	else
		job->policies[next_slot(&job->nr_policies)] = must(strdup(item));
}

static enum workload_kind parse_workload(const char *text)
{
	if (!strcasecmp(text, "uniform"))
		return WORKLOAD_UNIFORM;
	if (!strcasecmp(text, "zipf") || !strcasecmp(text, "zipfian"))
		return WORKLOAD_ZIPF;
	if (!strcasecmp(text, "shifting"))
		return WORKLOAD_SHIFTING;
	errx(EXIT_USAGE, "unknown workload '%s': use uniform, zipf or shifting", text);
}

static void set_output(struct job *job, const char *text)
{
	if (!strcasecmp(text, "table"))
		job->report = report_table;
	else if (!strcasecmp(text, "csv"))
		job->report = report_csv;
	else if (!strcasecmp(text, "json"))
		job->report = report_json;
	else
		errx(EXIT_USAGE, "unknown output '%s': use table, csv or json", text);
}

static bool take_workload_option(struct workload *workload, int option)
{
	switch (option) {
	case OPT_SPAN:
		workload->pages = parse_pages(optarg);
		return true;
	case 'n':
		workload->references = parse_number("references", optarg, 1);
		return true;
	case OPT_SEED:
		workload->seed = parse_number("seed", optarg, 0);
		return true;
	case OPT_THETA:
		workload->theta = parse_theta(optarg);
		return true;
	case OPT_KEYS:
		workload->keys = parse_number("keys", optarg, 1);
		return true;
	case OPT_PHASES:
		workload->phases = parse_number("phases", optarg, 1);
		return true;
	}
	return false;
}

static void take_option(struct job *job, int option)
{
	switch (option) {
	case 's':
		add_list(job, optarg, add_size);
		break;
	case 'p':
		add_list(job, optarg, add_policy);
		break;
	case OPT_CUTOFF:
		set_as_module(job, SAC_KEY_SEQUENTIAL_CUTOFF, optarg);
		break;
	case OPT_MODE:
		set_as_module(job, SAC_KEY_MODE, optarg);
		break;
	case OPT_DIRTY_LIMIT:
		set_as_module(job, SAC_KEY_DIRTY_LIMIT, optarg);
		break;
	case OPT_READAHEAD:
		job->readahead = parse_readahead(optarg);
		break;
	case OPT_SHRUNK_TO:
		job->shrunk_to = parse_share(optarg);
		break;
	case OPT_COLUMNS:
		columns_from_list(&job->reading.columns, optarg);
		job->reading.has_columns = true;
		break;
	case OPT_EVENT:
		job->reading.event = parse_event(optarg);
		break;
	case OPT_NO_GOVERNOR:
		job->reuse_filter = false;
		break;
	case OPT_SKIP_BAD:
		job->reading.skip_bad = true;
		break;
	case 'g':
		job->workload.kind = parse_workload(optarg);
		break;
	case 'o':
		set_output(job, optarg);
		break;
	case OPT_PLOT:
		job->plot = optarg;
		break;
	case OPT_TITLE:
		job->title = optarg;
		break;
	case OPT_DUMP:
		job->dump = true;
		break;
	case OPT_REPLAY:
		job->device = optarg;
		break;
	case OPT_PROGRESS:
		job->progress = true;
		break;
	case 'h':
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	case 'V':
		puts("sacache-sim " SACACHE_VERSION);
		exit(EXIT_SUCCESS);
	default:
		errx(EXIT_USAGE, "see sacache-sim --help");
	}
}

static void choose_source(struct job *job, bool tuned_workload)
{
	static char *const standard_input[] = { "-" };

	if (job->workload.kind) {
		if (job->nr_paths)
			errx(EXIT_USAGE, "give --generate or a trace, not both");
		job->workload.keys = job->workload.keys ?: job->workload.pages;
	} else if (tuned_workload) {
		errx(EXIT_USAGE, "--span, --references, --seed, --theta, --keys and --phases %s",
		     "need --generate");
	} else if (!job->nr_paths) {
		if (isatty(STDIN_FILENO))
			errx(EXIT_USAGE, "name a trace, pipe one in or use --generate: see --help");
		job->paths = standard_input;
		job->nr_paths = 1;
	}
}

void cli_parse(struct job *job, int argc, char **argv)
{
	bool tuned_workload = false;
	int option;

	*job = (struct job){
		.workload = { .pages = 1 << 20, .references = 10000000, .seed = 1, .theta = 0.99,
			      .phases = 10 },
		.shrunk_to = 100,
		.reuse_filter = true,
		.report = report_table,
		.title = "",
		.progress = isatty(STDERR_FILENO),
	};
	sac_options_defaults(&job->settings, 0);
	while ((option = getopt_long(argc, argv, "s:p:g:n:o:hV", options, NULL)) != -1) {
		if (take_workload_option(&job->workload, option))
			tuned_workload = true;
		else
			take_option(job, option);
	}
	job->paths = argv + optind;
	job->nr_paths = argc - optind;
	choose_source(job, tuned_workload);
	if (job->dump + !!job->device + !!job->plot > 1)
		errx(EXIT_USAGE, "give only one of --plot, --dump and --replay");
	if (!job->nr_sizes)
		add_list(job, DEFAULT_SIZES, add_size);
	if (!job->nr_policies)
		add_list(job, "adaptive", add_policy);
}
