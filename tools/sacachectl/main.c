// SPDX-License-Identifier: GPL-2.0
/* sacachectl's command line. */
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "../../module/uapi/version.h"
#include "commands.h"
#include "config.h"

#define EXIT_USAGE	2
#define MIN_INTERVAL	0.01
#define MAX_INTERVAL	86400

struct command {
	const char *name;
	int (*run)(const struct invocation *call);
	int min_words, max_words;
	const char *options;	/* the short forms of those it takes */
	const char *arguments;
	const char *summary;	/* NULL for one that the help does not list */
	const char *example;
};

static int command_help(const struct invocation *call);

static const struct command commands[] = {
	{ "create", command_create, 1, INT_MAX, "", "NAME DEVICE [key=value...]",
	  "create /dev/sacache-NAME", "logs /dev/nvme2n1 size=5%" },
	{ "remove", command_remove, 1, 1, "f", "[--force] NAME",
	  "write its dirty data, and remove a cache", "logs" },
	{ "attach", command_attach, 1, INT_MAX, "", "DM-NAME [key=value...]",
	  "put a cache under a dm device in use", "vg-data size=8G" },
	{ "detach", command_detach, 1, 1, "f", "[--force] DM-NAME", "take an attached cache out",
	  "vg-data" },
	{ "list", command_list, 0, 0, "j", "[--json]", "list the caches", NULL },
	{ "set", command_set, 2, INT_MAX, "", "NAME key=value...", "change a running cache",
	  "logs size=8G mode=writeback" },
	{ "flush", command_flush, 1, 1, "", "NAME", "write its dirty data", "logs" },
	{ "reset", command_reset, 1, 1, "", "NAME", "zero its counters", "logs" },
	{ "stats", command_stats, 0, 1, "jpin", "[OPTION...] [NAME]",
	  "show the counters; also 'status'", "--interval 1 logs" },
	{ "advise", command_advise, 1, 1, "j", "[--json] NAME", "show what other sizes would give",
	  "logs" },
	{ "budget", command_budget, 0, 1, "j", "[--json] [SIZE]",
	  "show who holds what, or set total_size", "64G" },
	{ "save", command_save, 2, 2, "", "NAME FILE", "write down which pages are cached",
	  "logs /var/lib/logs.warm" },
	{ "warm", command_warm, 2, 2, "f", "[--force] NAME FILE", "read a saved list's pages in",
	  "logs /var/lib/logs.warm" },
	{ "keep", command_keep, 1, 2, "ci", "NAME [FILE]", "warm, then save until it is stopped",
	  "logs /var/lib/logs.warm" },
	{ "placement", command_placement, 1, 1, "", "DEVICE",
	  "work placement= out for a striped array", "/dev/md0" },
	{ "check", command_check, 0, 1, "c", "[FILE]", "check the configuration file", NULL },
	{ "start", command_start, 0, 1, "c", "[NAME]", "create or update the caches it lists",
	  NULL },
	{ "stop", command_stop, 0, 1, "c", "[NAME]", "flush them, and remove the unused ones",
	  NULL },
	{ "help", command_help, 0, 1, "", "[COMMAND]", "print this help, or a command's", "set" },
	{ "status", command_status, 0, 1, "jpin", "[OPTION...] [NAME]", NULL, NULL },
	{ "start-budget", command_start_budget, 0, 0, "c", "", NULL, NULL },
	{ "shutdown", command_shutdown, 0, 0, "", "", NULL, NULL },
	{ "udev", command_udev, 0, 0, "c", "", NULL, NULL },
};

static const struct option options[] = {
	{ "config", required_argument, NULL, 'c' },
	{ "force", no_argument, NULL, 'f' },
	{ "json", no_argument, NULL, 'j' },
	{ "prometheus", no_argument, NULL, 'p' },
	{ "interval", required_argument, NULL, 'i' },
	{ "count", required_argument, NULL, 'n' },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{}
};

/* Each starts with its short form. */
static const char *const option_help[] = {
	"j, --json              list, stats, advise, budget: print JSON",
	"p, --prometheus        stats: print Prometheus's text format",
	"i, --interval SECONDS  stats: keep printing rates, in 4 KiB pages a second\n"
	"                          keep: save this often, not every half hour",
	"n, --count N           stats: stop after N intervals",
	"f, --force             remove, detach: give up dirty data that cannot be written\n"
	"                          warm: take another device's list",
	"c, --config FILE       check, start, stop, keep: read FILE, not " CONFIG_PATH,
	"h, --help              print this help",
	"V, --version           print the version",
};

static const char key_help[] =
	"\nKeys, the default first:\n"
	"  device             create: the path of DEVICE, or its major:minor\n"
	"  size               10% of RAM, or bytes with K, M, G or T\n"
	"  min_size           auto (an eighth of size), or a size\n"
	"  mode               writethrough, writeback, writearound, passthrough\n"
	"  policy             adaptive, lfu, nrlfu, lru\n"
	"  numa               auto, rings, direct\n"
	"  placement          hash, stripe, stripe:CHUNK:NODE:NODE... (not with set)\n"
	"  sequential_cutoff  auto, a size, or 0 for none\n"
	"  readahead          0, or a size\n"
	"  dirty_limit        50, in percent of the cache\n"
	"  dirty_age_ms       10000\n"
	"  probe              auto, always\n"
	"  warm               no, yes (in the configuration file)\n";

/* Those of @letters, or all if that is NULL. */
static void print_options(FILE *out, const char *letters)
{
	if (!letters || *letters)
		fputs("\nOptions:\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(option_help); i++)
		if (!letters || strchr(letters, *option_help[i]))
			fprintf(out, "  -%s\n", option_help[i]);
}

static void print_ending(FILE *out, const struct command *command)
{
	if (strstr(command->arguments, "key=value"))
		fputs(key_help, out);
	fputc('\n', out);
	if (command->example)
		fprintf(out, "Example: sacachectl %s %s\n", command->name, command->example);
	fputs("See sacachectl(8) and sacache.conf(5).\n", out);
}

static void print_help(FILE *out)
{
	fputs("Usage: sacachectl COMMAND [ARGUMENT...]\n"
	      "Manage sacache's RAM caches for block devices.\n\nCommands:\n", out);
	for (const struct command *c = commands; c < commands + ARRAY_SIZE(commands); c++)
		if (c->summary)
			fprintf(out, "  %s %-*s %s\n", c->name, 34 - (int)strlen(c->name),
				c->arguments, c->summary);
	print_options(out, NULL);
	print_ending(out, commands);
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(commands[i].name, name))
			return &commands[i];
	report("unknown command '%s': 'sacachectl --help' lists them", name);
	return NULL;
}

/* Of the command @name, or of all if that is NULL. */
static int help(const char *name)
{
	const struct command *command;

	if (!name) {
		print_help(stdout);
		return 0;
	}
	command = find_command(name);
	if (!command)
		return -1;
	printf("Usage: sacachectl %s %s\n", command->name, command->arguments);
	if (command->summary)
		printf("  %s\n", command->summary);
	print_options(stdout, command->options);
	print_ending(stdout, command);
	return 0;
}

static int command_help(const struct invocation *call)
{
	return help(call->words[0]);
}

static int parse_option(struct invocation *call, int option)
{
	char *end;

	switch (option) {
	case 'c':
		call->config = optarg;
		return 0;
	case 'f':
		call->force = true;
		return 0;
	case 'j':
	case 'p':
		if (call->format != FORMAT_TEXT)
			return fail("choose one of --json and --prometheus");
		call->format = option == 'j' ? FORMAT_JSON : FORMAT_PROMETHEUS;
		return 0;
	case 'i':
		call->interval = strtod(optarg, &end);
		if (!*end && call->interval >= MIN_INTERVAL && call->interval <= MAX_INTERVAL)
			return 0;
		return fail("--interval takes seconds from %g to %d, not '%s'", MIN_INTERVAL,
			    MAX_INTERVAL, optarg);
	case 'n':
		call->count = strtoul(optarg, &end, 10);
		if (!*end && call->count && !strchr(optarg, '-'))
			return 0;
		return fail("--count takes a number from 1 up, not '%s'", optarg);
	case 'h':
		return 0;
	case 'V':
		puts("sacachectl " SACACHE_VERSION);
		exit(EXIT_SUCCESS);
	default:
		return fail("'sacachectl --help' lists the options");
	}
}

static int check_usage(const struct command *command, const struct invocation *call, int words,
		       const bool *seen)
{
	for (const struct option *option = options; option->name; option++)
		if (seen[option->val] && !strchr(command->options, option->val))
			return fail("%s does not take --%s", command->name, option->name);
	if (words < command->min_words || words > command->max_words)
		return fail("usage: sacachectl %s %s", command->name, command->arguments);
	if (call->count && !call->interval)
		return fail("--count needs --interval");
	if (call->interval && call->format == FORMAT_PROMETHEUS)
		return fail("--prometheus prints one sample: run it again, without --interval");
	return 0;
}

int main(int argc, char **argv)
{
	struct invocation call = { .config = CONFIG_PATH };
	bool seen[UCHAR_MAX + 1] = {};
	const struct command *command;
	int option, err;

	while ((option = getopt_long(argc, argv, "c:fjpi:n:hV", options, NULL)) != -1) {
		if (parse_option(&call, option))
			return EXIT_USAGE;
		seen[option] = true;
	}
	if (seen['h'])
		return help(argv[optind]) ? EXIT_USAGE : EXIT_SUCCESS;
	if (optind >= argc) {
		print_help(stderr);
		return EXIT_USAGE;
	}
	command = find_command(argv[optind]);
	call.words = argv + optind + 1;
	if (!command || check_usage(command, &call, argc - optind - 1, seen))
		return EXIT_USAGE;
	err = command->run(&call);
	if (fflush(stdout) || ferror(stdout))
		err = fail("cannot write the output: %s", strerror(errno));
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
