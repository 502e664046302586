/* SPDX-License-Identifier: GPL-2.0 */
/* Getting along with LVM: its devices file, and its locks. */
#ifndef SACACHECTL_LVM_H
#define SACACHECTL_LVM_H

#include "sysfs.h"

/*
 * With a devices file, which RHEL uses by default, LVM opens only the devices that it lists. This
 * gives the commands for each physical volume on @lower that is listed, but not as the cache.
 */
void lvm_advise(const struct blockdev *lower, const char *name);

/* If @device is a logical volume, keeps LVM's commands off its group until this process ends. */
int lvm_lock(const struct blockdev *device);

#endif /* SACACHECTL_LVM_H */
