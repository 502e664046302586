/* SPDX-License-Identifier: GPL-2.0 */
/* Both ends of the talk with 63-sacache.rules, which explains the properties. */
#ifndef SACACHECTL_UDEV_H
#define SACACHECTL_UDEV_H

#include "config.h"

/* Prints the properties of the device that the environment describes. */
int udev_print_properties(const char *config_path);
/* Tells udev that @lower no longer waits for its cache. If it has none, it comes into use bare. */
void udev_stop_waiting(const struct blockdev *lower, bool cached);
/* Finds the device that udev keeps for the cache @name. */
bool udev_lower_device(const char *name, struct blockdev *lower);

#endif /* SACACHECTL_UDEV_H */
