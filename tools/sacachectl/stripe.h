/* SPDX-License-Identifier: GPL-2.0 */
/* Works placement=stripe out from an array's layout and its drives' nodes. */
#ifndef SACACHECTL_STRIPE_H
#define SACACHECTL_STRIPE_H

#include "../../module/cache/settings.h"
#include "sysfs.h"

int stripe_placement(const struct blockdev *array, struct sac_placement *placement);

#endif /* SACACHECTL_STRIPE_H */
