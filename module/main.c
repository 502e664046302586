// SPDX-License-Identifier: GPL-2.0
/* sacache: a set-associative, NUMA-partitioned RAM cache for block devices. */
#include <linux/module.h>

#include "control/control.h"
#include "front/gendisk.h"
#include "numa/ring.h"
#include "uapi/version.h"

static int __init sacache_init(void)
{
	int err;

	sac_sysfs_init();
	err = sac_rings_init();
	if (err)
		return err;
	err = sac_caches_init();
	if (err)
		goto exit_rings;
	err = sac_watches_init();
	if (err)
		goto exit_caches;
	err = sac_control_init();
	if (err)
		goto exit_watches;
	/* Last, since a disk that someone has opened cannot be taken back. */
	err = sac_params_apply();
	if (err)
		goto exit_control;
	sac_control_start();
	return 0;

exit_control:
	sac_control_exit();
exit_watches:
	sac_watches_exit();
exit_caches:
	sac_caches_exit();
exit_rings:
	sac_plug_counts_exit();
	sac_rings_exit();
	return err;
}

static void __exit sacache_exit(void)
{
	sac_control_exit();
	sac_disks_remove_all();
	sac_watches_exit();
	sac_caches_exit();
	sac_plug_counts_exit();
	sac_rings_exit();
}

module_init(sacache_init);
module_exit(sacache_exit);

MODULE_DESCRIPTION("A set-associative, NUMA-partitioned RAM cache for block devices");
MODULE_LICENSE("GPL");
MODULE_VERSION(SACACHE_VERSION);
