// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "../../module/uapi/sacache_ioctl.h"
#include "budget.h"
#include "commands.h"
#include "klog.h"
#include "load.h"
#include "output.h"

#define TOTAL_PATH	"/sys/module/sacache/parameters/" TOTAL_SIZE
#define SHARES_PATH	"/sys/class/misc/" SACACHE_CONTROL_NAME "/budget"
#define SHARE_FORMAT	"%255s held=%llu target=%llu min_size=%llu size=%llu worth=%llu reason=%31s"
#define OLDER_MODULE	"the loaded module is an older one, and has no budget: reload it"
#define MIB		(1ULL << 20)

static const struct {
	const char *reason, *why;
} reasons[] = {
	{ "size", "it was given its size" },
	{ "min_size", "it grew to its min_size" },
	{ "total_size", "the budget has no more for it" },
	{ "free", "it took memory that was free" },
	{ "earned", "it took memory from others, which saved fewer reads" },
	{ "programs", "it gave memory to programs" },
	{ "page_cache", "it gave memory to the page cache, which saves more reads" },
	{ "other_cache", "it gave memory to a cache that saves more reads" },
	{ "drop_caches", "it shrank when drop_caches was written" },
	{ "hibernation", "the machine hibernated" },
};

const char *share_why(const struct share *share)
{
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		if (!strcmp(reasons[i].reason, share->reason))
			return reasons[i].why;
	return share->reason;
}

/* A further GiB would go to the segment that is worth most, so that one speaks for the device. */
static void add_share(struct budget *budget, const struct share *part)
{
	struct share *share;
	size_t i = 0;

	budget->held += part->held;
	while (i < budget->count && strcmp(budget->shares[i].disk, part->disk))
		i++;
	if (i == budget->count) {
		budget->shares = allocated(reallocarray(budget->shares, i + 1, sizeof(*part)));
		budget->shares[budget->count++] = *part;
		return;
	}
	share = &budget->shares[i];
	share->held += part->held;
	share->target += part->target;
	share->min_size += part->min_size;
	share->size += part->size;
	if (part->worth > share->worth) {
		share->worth = part->worth;
		memcpy(share->reason, part->reason, sizeof(share->reason));
	}
}

/* Only root can see that a dm device is a cache, but anybody can read its name. */
static void label_share(struct share *share, const struct cache *caches, size_t count)
{
	const char *label = NULL;
	char name[NAME_MAX + 1];

	for (size_t i = 0; i < count; i++)
		if (!strcmp(caches[i].disk.name, share->disk))
			label = cache_label(&caches[i]);
	if (!label && sysfs_read(name, sizeof(name), "/sys/block/%s/dm/name", share->disk))
		scnprintf(share->label, sizeof(share->label), "/dev/mapper/%s", name);
	else
		scnprintf(share->label, sizeof(share->label), "%s", label ?: share->disk);
}

static int compare_shares(const void *a, const void *b)
{
	return strverscmp(((const struct share *)a)->label, ((const struct share *)b)->label);
}

bool budget_read(struct budget *budget)
{
	FILE *file = fopen(SHARES_PATH, "re");
	char total[32], line[1024];
	struct share part = {};
	struct cache *caches;
	size_t count;

	*budget = (struct budget){};
	if (!file)
		return false;
	while (fgets(line, sizeof(line), file))
		if (sscanf(line, SHARE_FORMAT, part.disk, &part.held, &part.target, &part.min_size,
			   &part.size, &part.worth, part.reason) == 7)
			add_share(budget, &part);
	fclose(file);

	count = cache_list(&caches);
	for (size_t i = 0; i < budget->count; i++)
		label_share(&budget->shares[i], caches, count);
	free(caches);
	if (budget->count)
		qsort(budget->shares, budget->count, sizeof(part), compare_shares);
	if (!sysfs_read(total, sizeof(total), TOTAL_PATH))
		return false;
	budget->total = strtoull(total, NULL, 10);
	return true;
}

void budget_free(struct budget *budget)
{
	free(budget->shares);
}

const char *budget_value(const char *word)
{
	size_t len = strlen(TOTAL_SIZE "=");

	return strncasecmp(word, TOTAL_SIZE "=", len) ? NULL : word + len;
}

int budget_parse(const char *value, u64 *total)
{
	struct sac_error error;

	if (sac_options_total_size(value, total_ram(), total, &error))
		return fail("%s", error.text);
	return 0;
}

int budget_refuse(u64 total, u64 min_sizes)
{
	return fail("the caches' min_sizes do not fit in a total_size of %s: %s%lluM or more, %s",
		    human(total), "use total_size=", min_sizes / MIB + !!(min_sizes % MIB),
		    "or lower a min_size");
}

/* The module does not show which min_sizes are automatic, so a little less might do too. */
static int refuse_running(u64 total)
{
	struct budget budget;
	u64 min_sizes = 0;

	budget_read(&budget);
	for (size_t i = 0; i < budget.count; i++)
		min_sizes += budget.shares[i].min_size;
	budget_free(&budget);
	return budget_refuse(total, min_sizes);
}

int budget_set(u64 total)
{
	struct klog log;
	char text[32];
	bool done;

	if (load_module())
		return -1;
	scnprintf(text, sizeof(text), "%llu", total);
	klog_begin(&log);
	done = sysfs_write(text, TOTAL_PATH);
	if (klog_end(&log, TOTAL_SIZE) && !done)
		return fail("%s", log.cause);
	if (done)
		return 0;
	if (errno == ENOENT)
		return total ? fail(OLDER_MODULE) : 0;
	if (errno == ENOSPC)
		return refuse_running(total);
	return fail("cannot set " TOTAL_SIZE ": %s%s", strerror(errno),
		    errno == EACCES || errno == EPERM ? ": run this as root" : "");
}

void note_total_size(u64 total)
{
	if (total > total_ram())
		report("note: total_size (%s) is above this machine's %s of RAM, %s", human(total),
		       human(total_ram()), "so it limits nothing");
}

int command_budget(const struct invocation *call)
{
	const char *word = call->words[0];
	struct budget budget;
	int err = 0;
	u64 total;

	if (word) {
		if (budget_parse(budget_value(word) ?: word, &total) || budget_set(total))
			return -1;
		note_total_size(total);
		if (call->format == FORMAT_TEXT)
			return 0;
	}
	if (require_module())
		return -1;
	if (!budget_read(&budget))
		err = fail(OLDER_MODULE);
	else if (call->format == FORMAT_JSON)
		print_budget_json(&budget);
	else
		print_budget(&budget);
	budget_free(&budget);
	return err;
}
