/* SPDX-License-Identifier: GPL-2.0 */
/* What keeps a device, or one of its partitions, busy. */
#ifndef SACACHECTL_USERS_H
#define SACACHECTL_USERS_H

#include "sysfs.h"

/* Names each mount, swap area, stacked device and process, with the remedy. */
void report_users(const struct blockdev *device);
/* Asks without an exclusive open, which could make someone else's fail. */
bool is_claimed(const struct blockdev *device);

#endif /* SACACHECTL_USERS_H */
