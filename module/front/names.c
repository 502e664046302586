// SPDX-License-Identifier: GPL-2.0
#define pr_fmt(fmt) "sacache: " fmt

#include <linux/ctype.h>

#include "../uapi/sacache_ioctl.h"
#include "gendisk.h"

#define PREFIX		"sacache"
/* What is left of a name beside '~', the longest minor number and the longest partition's */
#define SHORT_LEN	((int)(DISK_NAME_LEN - sizeof("~1048575p255")))
#define EVERY_PARTITION	(-1)

static_assert(sizeof(PREFIX "-") + SACACHE_NAME_LEN - 1 <= DISK_NAME_LEN);

/* Newest first, so that a cache goes before any that it stacks on. */
static LIST_HEAD(disks);
/* Never held across I/O, nor to allocate. */
static DEFINE_MUTEX(disks_lock);

static int make_name(char *disk_name, const char *name, struct sac_error *error)
{
	for (const char *c = name; *c; c++)
		if (!isascii(*c) || !(isalnum(*c) || strchr("_-.", *c)))
			return sac_fail(error, -EINVAL,
					"bad name: use letters, digits, '_', '-' and '.'");
	snprintf(disk_name, DISK_NAME_LEN, PREFIX "%s%s", *name ? "-" : "", name);
	return 0;
}

static struct sac_disk *find(const char *disk_name)
{
	struct sac_disk *disk;

	list_for_each_entry(disk, &disks, link)
		if (!strcmp(disk->name, disk_name))
			return disk;
	return NULL;
}

/* What the kernel puts between a disk's name and a partition's number. */
static const char *separator(const char *name)
{
	return isdigit(name[strlen(name) - 1]) ? "p" : "";
}

/*
 * Returns which partition of @disk would have @other's name, or 0. With the names db1 and db1p,
 * each would have that of a partition of @other.
 */
static int rival_of(const struct sac_disk *disk, const struct sac_disk *other)
{
	char stem[DISK_NAME_LEN + 1], others[DISK_NAME_LEN + 1];
	int len = scnprintf(stem, sizeof(stem), "%s%s", disk->name, separator(disk->name));
	u8 number;

	if (disk == other)
		return 0;
	scnprintf(others, sizeof(others), "%s%s", other->name, separator(other->name));
	if (!strcmp(stem, others))
		return EVERY_PARTITION;
	if (strncmp(stem, other->name, len) || other->name[len] == '0' ||
	    kstrtou8(other->name + len, 10, &number))
		return 0;
	return number;
}

static bool has_partition(const struct sac_disk *disk, int number)
{
	return xa_load(&disk->gendisk->part_tbl, number) ||
	       (disk->expected && xa_load(&disk->expected->part_tbl, number));
}

static int check_pair(const struct sac_disk *disk, const struct sac_disk *other,
		      struct sac_error *error)
{
	int rival = rival_of(disk, other);

	for (int n = 1; rival && n < DISK_MAX_PARTS; n++)
		if (has_partition(disk, n) &&
		    (rival == EVERY_PARTITION ? has_partition(other, n) : rival == n))
			return sac_fail(error, -EEXIST,
					"/dev/%s%s%d would exist twice, once as a partition of %s: choose another name",
					disk->name, separator(disk->name), n, disk->name);
	return 0;
}

static int check(const struct sac_disk *disk, struct sac_error *error)
{
	struct sac_disk *other;
	int err = 0;

	list_for_each_entry(other, &disks, link)
		err = err ?: check_pair(disk, other, error) ?: check_pair(other, disk, error);
	return err;
}

/* The kernel names a new partition without asking, so a disk with a rival can have none. */
static void restrict_partitions(struct sac_disk *disk)
{
	struct sac_disk *other;
	bool allow = true;

	list_for_each_entry(other, &disks, link) {
		if (disk->expected || !rival_of(disk, other))
			continue;
		allow = false;
		if (sac_takes_partitions(disk->gendisk))
			pr_notice("%s: it takes no new partitions while %s exists, whose name they might need\n",
				  disk->name, other->name);
		break;
	}
	sac_allow_partitions(disk->gendisk, allow);
}

static void restrict_rivals(const struct sac_disk *changed)
{
	struct sac_disk *disk;

	list_for_each_entry(disk, &disks, link)
		if (rival_of(disk, changed))
			restrict_partitions(disk);
}

int sac_name_take(struct sac_disk *disk, const char *name, struct sac_error *error)
{
	int err = make_name(disk->name, name, error);

	if (err)
		return err;
	strscpy(disk->gendisk->disk_name, disk->name, DISK_NAME_LEN);
	mutex_lock(&disks_lock);
	if (find(disk->name))
		err = sac_fail(error, -EEXIST, "/dev/%s exists already: choose another name",
			       disk->name);
	err = err ?: check(disk, error);
	if (!err) {
		list_add(&disk->link, &disks);
		restrict_rivals(disk);
	}
	mutex_unlock(&disks_lock);
	return err;
}

void sac_name_give_back(struct sac_disk *disk)
{
	mutex_lock(&disks_lock);
	list_del(&disk->link);
	restrict_rivals(disk);
	mutex_unlock(&disks_lock);
}

int sac_name_expect(struct sac_disk *disk, struct gendisk *table, struct sac_error *error)
{
	int err;

	mutex_lock(&disks_lock);
	disk->expected = table;
	err = table ? check(disk, error) : 0;
	if (err)
		disk->expected = NULL;
	else
		restrict_partitions(disk);
	mutex_unlock(&disks_lock);
	return err;
}

/*
 * A filesystem registers in sysfs under "%pg" of its device, cut to 31 characters. That reads
 * disk_name, while the nodes and folders were named when they were added. So only a disk whose
 * partitions need it gets a short disk_name, and its paths stay.
 */
void sac_name_fit_partitions(struct sac_disk *disk)
{
	struct gendisk *gendisk = disk->gendisk;
	char *name = gendisk->disk_name;
	unsigned long number, last = 0;
	struct block_device *part;

	xa_for_each(&gendisk->part_tbl, number, part)
		last = number;
	if (last && snprintf(NULL, 0, "%s%s%lu", name, separator(name), last) >= DISK_NAME_LEN)
		snprintf(name + SHORT_LEN, DISK_NAME_LEN - SHORT_LEN, "~%d", gendisk->first_minor);
}

struct sac_disk *sac_name_find(const char *name, struct sac_error *error)
{
	char disk_name[DISK_NAME_LEN];
	struct sac_disk *disk;
	int err = make_name(disk_name, name, error);

	if (err)
		return ERR_PTR(err);
	mutex_lock(&disks_lock);
	disk = find(disk_name);
	if (disk)
		kref_get(&disk->ref);
	mutex_unlock(&disks_lock);
	return disk ?: ERR_PTR(sac_fail(error, -ENOENT, "there is no cache %s: see sacachectl list",
					disk_name));
}

struct sac_disk *sac_name_newest(void)
{
	struct sac_disk *disk;

	mutex_lock(&disks_lock);
	disk = list_first_entry_or_null(&disks, struct sac_disk, link);
	if (disk)
		kref_get(&disk->ref);
	mutex_unlock(&disks_lock);
	return disk;
}
