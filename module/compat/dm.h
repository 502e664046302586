/* SPDX-License-Identifier: GPL-2.0 */
/* The differences between kernels in device-mapper's interface for targets. */
#ifndef SACACHE_COMPAT_DM_H
#define SACACHE_COMPAT_DM_H

#include <linux/device-mapper.h>
#include <sacache-features.inc>

#ifdef SAC_HAVE_DM_IOCTL_FORWARD
#define SAC_PREPARE_IOCTL_ARGS	struct block_device **bdev, unsigned int cmd, unsigned long arg, \
				bool *forward
#else
#define SAC_PREPARE_IOCTL_ARGS	struct block_device **bdev
#endif

/* Asks dm to associate each bio for @ti with a cgroup. Before 5.19 dm did so for every target. */
static inline void sac_dm_want_cgroup(struct dm_target *ti)
{
#ifdef SAC_HAVE_DM_NEEDS_BIO_SET_DEV
	ti->needs_bio_set_dev = true;
#endif
}

#endif /* SACACHE_COMPAT_DM_H */
