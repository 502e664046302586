// SPDX-License-Identifier: GPL-2.0
/* /sys/block/DISK/sacache/. Reading takes no lock, so it works during a long flush or resize. */
#include <linux/slab.h>

#include "../cache/curve.h"
#include "../control/control.h"
#include "gendisk.h"
#include "options.h"

struct folder {
	struct kobject kobj;
	struct list_head link;
	struct sac_disk *disk;
	int node;		/* NUMA_NO_NODE for the whole cache */
};

struct entry {
	struct attribute attr;
	int id;			/* a key or a statistic */
	ssize_t (*show)(struct folder *folder, int id, char *buf);
	int (*store)(struct sac_disk *disk, int id, const char *buf);
};

static ssize_t show_setting(struct folder *folder, int key, char *buf)
{
	const struct sac_settings *settings = &folder->disk->cache->settings;
	int len;

	if (key == SAC_KEY_MIN_SIZE && settings->min_size == SAC_MIN_SIZE_AUTO)
		return sysfs_emit(buf, "%llu\n", sac_budget_guarantee(folder->disk->cache));
	if (key == SAC_KEY_SEQUENTIAL_CUTOFF &&
	    settings->sequential_cutoff == SAC_CUTOFF_CACHE_SIZE)
		key = SAC_KEY_SIZE;
	len = sac_options_show(settings, key, buf, PAGE_SIZE);
	return len + sysfs_emit_at(buf, len, "\n");
}

static int store_setting(struct sac_disk *disk, int key, const char *buf)
{
	char *word = kasprintf(GFP_KERNEL, "%s=%s", sac_key_names[key], skip_spaces(buf));
	struct sac_error error;
	int err;

	if (!word)
		return -ENOMEM;
	if (strpbrk(strim(word), " \t\r\n"))
		err = sac_fail(&error, -EINVAL, "%s takes one value, without spaces",
			       sac_key_names[key]);
	else
		err = sac_disk_change(disk, word, &error);
	if (err)
		sac_log(pr_err, disk->cache, "%s\n", error.text);
	kfree(word);
	return err;
}

static ssize_t show_metadata(struct folder *folder, int id, char *buf)
{
	struct sac_node *node;
	size_t bytes = 0;

	sac_for_each_node(node, folder->disk->cache)
		bytes += sac_partition_metadata(&node->partition);
	return sysfs_emit(buf, "%zu\n", bytes);
}

static ssize_t show_curve(struct folder *folder, int id, char *buf)
{
	return sac_curve_show(folder->disk->cache, buf, PAGE_SIZE);
}

static int store_drop_dirty(struct sac_disk *disk, int id, const char *buf)
{
	struct sac_error error;
	s64 lost;

	if (!sysfs_streq(buf, "1"))
		return -EINVAL;
	if (mutex_lock_killable(&disk->cache->lock))
		return -EINTR;
	lost = sac_cache_try_drop_dirty(disk->cache, &error);
	mutex_unlock(&disk->cache->lock);
	if (lost >= 0)
		return 0;
	sac_log(pr_err, disk->cache, "%s\n", error.text);
	return lost;
}

static ssize_t show_partition_scan(struct folder *folder, int id, char *buf)
{
	return sysfs_emit(buf, "%d\n", sac_disk_scans(folder->disk));
}

static int store_reset_stats(struct sac_disk *disk, int id, const char *buf)
{
	if (!sysfs_streq(buf, "1"))
		return -EINVAL;
	sac_stats_reset(disk->cache);
	return 0;
}

static ssize_t show_stat(struct folder *folder, int stat, char *buf)
{
	return sysfs_emit(buf, "%llu\n", sac_stat_read(folder->disk->cache, folder->node, stat));
}

static ssize_t show_node_size(struct folder *folder, int id, char *buf)
{
	struct sac_node *node = folder->disk->cache->node[folder->node];
	u64 sets = sac_node_share(node, READ_ONCE(node->cache->settings.size));

	return sysfs_emit(buf, "%llu\n", sets * SAC_SET_BYTES);
}

static const struct entry others[] = {
	{ .attr = { .name = "curve", .mode = 0444 }, .show = show_curve },
	{ .attr = { .name = "metadata_bytes", .mode = 0444 }, .show = show_metadata },
	{ .attr = { .name = "partition_scan", .mode = 0444 }, .show = show_partition_scan },
	{ .attr = { .name = "drop_dirty", .mode = 0200 }, .store = store_drop_dirty },
	{ .attr = { .name = "reset_stats", .mode = 0200 }, .store = store_reset_stats },
};

static const struct entry node_size = {
	.attr = { .name = "size", .mode = 0444 },
	.show = show_node_size,
};

static struct entry settings[SAC_NR_KEYS];
static struct entry stats[SAC_NR_STATS];

static ssize_t folder_show(struct kobject *kobj, struct attribute *attr, char *buf)
{
	struct entry *entry = container_of(attr, struct entry, attr);

	return entry->show ? entry->show(container_of(kobj, struct folder, kobj), entry->id, buf) :
			     -EPERM;
}

static ssize_t folder_store(struct kobject *kobj, struct attribute *attr, const char *buf,
			    size_t size)
{
	struct entry *entry = container_of(attr, struct entry, attr);
	int err;

	if (!entry->store || !capable(CAP_SYS_ADMIN))
		return -EPERM;
	err = entry->store(container_of(kobj, struct folder, kobj)->disk, entry->id, buf);
	return err ? err : (ssize_t)size;
}

static void folder_release(struct kobject *kobj)
{
	kfree(container_of(kobj, struct folder, kobj));
}

static const struct sysfs_ops folder_operations = { .show = folder_show, .store = folder_store };

static const struct kobj_type folder_type = {
	.sysfs_ops	= &folder_operations,
	.release	= folder_release,
};

static int add_entries(struct folder *folder, const struct entry *entries, int count)
{
	int err = 0;

	for (int i = 0; i < count && !err; i++)
		err = sysfs_create_file(&folder->kobj, &entries[i].attr);
	return err;
}

static struct folder *add_folder(struct sac_disk *disk, struct kobject *parent, const char *name,
				 int node, const struct entry *entries, int count)
{
	struct folder *folder = kzalloc(sizeof(*folder), GFP_KERNEL);

	if (!folder)
		return NULL;
	folder->disk = disk;
	folder->node = node;
	list_add(&folder->link, &disk->folders);
	if (kobject_init_and_add(&folder->kobj, SAC_KOBJ_TYPE(&folder_type), parent, "%s", name) ||
	    add_entries(folder, entries, count))
		return NULL;
	return folder;
}

static bool add_folders(struct sac_disk *disk)
{
	struct folder *top, *folder;
	struct sac_node *node;
	char name[16];

	top = add_folder(disk, &disk_to_dev(disk->gendisk)->kobj, "sacache", NUMA_NO_NODE, settings,
			 SAC_NR_KEYS);
	if (!top || add_entries(top, others, ARRAY_SIZE(others)) ||
	    !add_folder(disk, &top->kobj, "stats", NUMA_NO_NODE, stats, SAC_NR_STATS))
		return false;
	sac_for_each_node(node, disk->cache) {
		snprintf(name, sizeof(name), "node%d", node->partition.node);
		folder = add_folder(disk, &top->kobj, name, node->partition.node, stats,
				    SAC_NR_STATS);
		if (!folder || add_entries(folder, &node_size, 1))
			return false;
	}
	return true;
}

int sac_sysfs_add(struct sac_disk *disk)
{
	INIT_LIST_HEAD(&disk->folders);
	if (add_folders(disk))
		return 0;
	sac_sysfs_remove(disk);
	return -ENOMEM;
}

/* Waits for the reads and writes that are under way. */
void sac_sysfs_remove(struct sac_disk *disk)
{
	struct folder *folder, *next;

	list_for_each_entry_safe(folder, next, &disk->folders, link) {
		kobject_del(&folder->kobj);
		kobject_put(&folder->kobj);
	}
}

/* The names are the parser's and the statistics' own. */
void sac_sysfs_init(void)
{
	for (int key = 0; key < SAC_NR_KEYS; key++) {
		bool live = key != SAC_KEY_DEVICE && key != SAC_KEY_PLACEMENT;

		settings[key].attr.name = sac_key_names[key];
		settings[key].attr.mode = live ? 0644 : 0444;
		settings[key].id = key;
		settings[key].show = show_setting;
		settings[key].store = live ? store_setting : NULL;
	}
	for (int stat = 0; stat < SAC_NR_STATS; stat++) {
		stats[stat].attr.name = sac_stat_name(stat);
		stats[stat].attr.mode = 0444;
		stats[stat].id = stat;
		stats[stat].show = show_stat;
	}
}
