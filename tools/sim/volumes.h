/* SPDX-License-Identifier: GPL-2.0 */
/* Gives each device, volume or file in a trace its own range of pages. */
#ifndef SIM_VOLUMES_H
#define SIM_VOLUMES_H

#include "request.h"

struct volume {
	char *name[VOLUME_PARTS];
	u64 base;
	bool placed;		/* it has a base */
};

/* Starts zeroed. */
struct volumes {
	void *tree;
	struct volume *latest;
	unsigned int nr_named, nr_strays;	/* of those that have a base */
	bool vast;		/* one of them is too large to share its part of the pages */
};

/* Returns the volume that @request names, which may be new. */
struct volume *volumes_find(struct volumes *volumes, const struct request *request);

/* Moves @request into @volume's range. Fails if the pages have run out. */
bool volumes_place(struct volumes *volumes, struct volume *volume, struct request *request);

/* Warns of the volumes that were found but never placed. */
void volumes_warn_unplaced(const struct volumes *volumes);

#endif /* SIM_VOLUMES_H */
