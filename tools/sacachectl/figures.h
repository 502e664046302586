/* SPDX-License-Identifier: GPL-2.0 */
/* What follows from a cache's counters. No figure may flatter the cache. */
#ifndef SACACHECTL_FIGURES_H
#define SACACHECTL_FIGURES_H

#include "cache.h"

/* An older module counts neither requests, nor which of the bypassed pages were read. */
bool counts_requests(const struct counters *counters);

/* Hits, misses and bypassed pages. With an older module, both include all the bypassed pages. */
u64 pages_read(const struct counters *counters);
u64 pages_written(const struct counters *counters);

/* The hits, less those on pages that the device had to read ahead. */
u64 pages_spared(const struct counters *counters);
/* The same for requests. It is an estimate if any page was read ahead. */
u64 requests_spared(const struct counters *counters);
/* Reads less the device's reads, so it is negative for a cache that adds to them. */
s64 requests_saved(const struct counters *counters);

/* Does the cache hold clearly less memory than its size? */
bool is_squeezed(const struct counters *counters);

#endif /* SACACHECTL_FIGURES_H */
