/* SPDX-License-Identifier: GPL-2.0 */
/* A cache as a disk of its own. */
#ifndef SACACHE_DISK_H
#define SACACHE_DISK_H

#include "../cache/cache.h"
#include "../compat.h"

struct sac_disk {
	struct sac_cache *cache;
	struct gendisk *gendisk;
	struct sac_claim lower;
	struct list_head link;		/* in disk.c's list, under its lock */
	struct list_head folders;	/* sysfs.c's */
	bool closing;			/* under gendisk->open_mutex */
};

/* @name is what follows "sacache-", or empty. */
int sac_disk_create(const char *name, const struct sac_settings *settings, struct sac_error *error);
int sac_disk_remove(const char *name, bool force, u64 *lost, struct sac_error *error);
int sac_disk_change_named(const char *name, char *words, struct sac_error *error);
int sac_disk_change(struct sac_disk *disk, char *words, struct sac_error *error);
void sac_disks_remove_all(void);

/* lower.c */
int sac_lower_claim(struct sac_claim *claim, const char *device, struct sac_error *error);

/* sysfs.c */
void sac_sysfs_init(void);
int sac_sysfs_add(struct sac_disk *disk);
void sac_sysfs_remove(struct sac_disk *disk);

#endif /* SACACHE_DISK_H */
