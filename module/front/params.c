// SPDX-License-Identifier: GPL-2.0
/* The module's parameters. */
#define pr_fmt(fmt) "sacache: " fmt

#include <linux/compat.h>
#include <linux/moduleparam.h>
#include <linux/sched/task_stack.h>
#include <linux/slab.h>
#include <asm/syscall.h>

#include "../control/control.h"
#include "front.h"
#include "gendisk.h"

static char *values[SAC_NR_KEYS];

module_param_named(device, values[SAC_KEY_DEVICE], charp, 0);
MODULE_PARM_DESC(device, "the device to cache as /dev/sacache: a path or major:minor");
module_param_named(size, values[SAC_KEY_SIZE], charp, 0);
MODULE_PARM_DESC(size, "memory for pages: bytes, K, M, G, T or a percentage of RAM (10%)");
module_param_named(min_size, values[SAC_KEY_MIN_SIZE], charp, 0);
MODULE_PARM_DESC(min_size, "memory that it keeps under pressure (an eighth of size)");
module_param_named(mode, values[SAC_KEY_MODE], charp, 0);
MODULE_PARM_DESC(mode, "writethrough (default), writeback, writearound or passthrough");
module_param_named(policy, values[SAC_KEY_POLICY], charp, 0);
MODULE_PARM_DESC(policy, "adaptive (default), lfu, nrlfu or lru");
module_param_named(numa, values[SAC_KEY_NUMA], charp, 0);
MODULE_PARM_DESC(numa, "auto (default), rings or direct");
module_param_named(placement, values[SAC_KEY_PLACEMENT], charp, 0);
MODULE_PARM_DESC(placement, "hash (default) or stripe:CHUNK:NODE:NODE...");
module_param_named(sequential_cutoff, values[SAC_KEY_SEQUENTIAL_CUTOFF], charp, 0);
MODULE_PARM_DESC(sequential_cutoff, "longer streams pass the cache by (the cache's size)");
module_param_named(readahead, values[SAC_KEY_READAHEAD], charp, 0);
MODULE_PARM_DESC(readahead, "the most that is read ahead of a sequential reader (0)");
module_param_named(dirty_limit, values[SAC_KEY_DIRTY_LIMIT], charp, 0);
MODULE_PARM_DESC(dirty_limit, "percentage of the cache that may be dirty (50)");
module_param_named(dirty_age_ms, values[SAC_KEY_DIRTY_AGE_MS], charp, 0);
MODULE_PARM_DESC(dirty_age_ms, "age at which a dirty page is written (10000)");
module_param_named(probe, values[SAC_KEY_PROBE], charp, 0);
MODULE_PARM_DESC(probe, "auto (default), or always to show partitions that the device does not");

static int assign_total_size(const char *value, struct sac_error *error)
{
	char *copy = kstrdup(value, GFP_KERNEL);
	u64 bytes;
	int err;

	if (!copy)
		return sac_no_memory(error);
	err = sac_options_total_size(strim(copy), sac_ram_bytes(), &bytes, error) ?:
	      sac_budget_set_total(bytes, error);
	kfree(copy);
	return err;
}

static int set_total_size(const char *value, const struct kernel_param *param)
{
	struct sac_error error;
	int err = assign_total_size(value, &error);

	if (err)
		pr_err("%s\n", error.text);
	return err;
}

static int get_total_size(char *buf, const struct kernel_param *param)
{
	return sysfs_emit(buf, "%llu\n", sac_budget_total());
}

static const struct kernel_param_ops total_size_operations = {
	.set	= set_total_size,
	.get	= get_total_size,
};

module_param_cb(total_size, &total_size_operations, NULL, 0644);
MODULE_PARM_DESC(total_size, "the most memory that all caches hold together, or 0 for no limit (0)");

/*
 * The loader only warns of a key that it does not know, and tells the module nothing, so a mistyped
 * mode= would go unnoticed. This runs in the loading task, whose system call still has the words.
 */
static char *copy_loader_words(void)
{
	struct pt_regs *regs = task_pt_regs(current);
	int call = syscall_get_nr(current, regs);
	unsigned long args[6];

	if (in_compat_syscall() || (call != __NR_finit_module && call != __NR_init_module))
		return NULL;
	syscall_get_arguments(current, regs, args);
	return strndup_user((char __user *)args[call == __NR_finit_module ? 1 : 2], SZ_64K);
}

/* Finds the keys that the loader did not know: those in other letter case, and mistakes. */
static int parse_other_words(struct sac_settings *settings, bool *any, struct sac_error *error)
{
	char *words = copy_loader_words(), *rest, *key, *value;
	int err = 0;

	if (IS_ERR_OR_NULL(words))
		return words == ERR_PTR(-ENOMEM) ? sac_no_memory(error) : 0;
	for (rest = skip_spaces(words); *rest && !err;) {
		rest = next_arg(rest, &key, &value);
		strreplace(key, '-', '_');
		if (!strcmp(key, "dyndbg") || !strcmp(key, "async_probe"))
			continue;
		if (value && !strcasecmp(key, "total_size")) {
			err = assign_total_size(value, error);
			continue;
		}
		*any = true;
		if (value && sac_options_key(key, strlen(key)) >= 0)
			err = sac_options_assign(settings, sac_options_key(key, strlen(key)), value,
						 sac_ram_bytes(), error);
		else
			err = sac_settings_word(settings, key, error);
	}
	kfree(words);
	return err;
}

static int apply(struct sac_settings *settings, struct sac_error *error)
{
	bool any = false;
	int err = parse_other_words(settings, &any, error);

	for (int key = 0; key < SAC_NR_KEYS && !err; key++) {
		any |= !!values[key];
		if (values[key])
			err = sac_options_assign(settings, key, values[key], sac_ram_bytes(),
						 error);
	}
	if (err || *settings->device)
		return err ?: sac_disk_create("", settings, error);
	if (any)
		pr_warn("no device= was given, so the other parameters have no effect\n");
	return 0;
}

int sac_params_apply(void)
{
	struct sac_error error;
	struct sac_settings *settings = sac_settings_alloc(&error);
	int err = settings ? apply(settings, &error) : -ENOMEM;

	if (err)
		pr_err("%s\n", error.text);
	kfree(settings);
	return err;
}
