/* SPDX-License-Identifier: GPL-2.0 */
/* The file that lists a cache's pages. Documentation/warm-start.md has its format. */
#ifndef SACACHECTL_PAGELIST_H
#define SACACHECTL_PAGELIST_H

#include "identity.h"
#include "sorter.h"

/* From pagelist_open(), for a file that will never be of use, as against one it cannot read */
#define PAGELIST_USELESS (-2)

struct pagelist {
	struct identity device;
	u64 pages;
	off_t first_run;
	struct runs runs;
};

/* Replaces @path, or else leaves it as it was. Returns the number of pages, or -1. */
s64 pagelist_write(const char *path, const struct identity *device, struct sorter *keys);

/* Checks the whole file, and leaves list->runs at its first run. */
int pagelist_open(struct pagelist *list, const char *path);
bool pagelist_rewind(struct pagelist *list);
void pagelist_close(struct pagelist *list);

#endif /* SACACHECTL_PAGELIST_H */
