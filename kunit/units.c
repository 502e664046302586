// SPDX-License-Identifier: GPL-2.0
/* The units under test, compiled once more so that sacache.ko need not export them. */
#include <linux/module.h>

/* The tracepoints are the other module's. */
#define NOTRACE

#include "../module/cache/route.c"
#include "../module/cache/settings.c"
#include "../module/front/options.c"
#include "../module/numa/plug.c"
#include "../module/numa/ring.c"
#include "../module/numa/watchdog.c"
#include "../module/numa/worker.c"
#include "../module/policy/curve.c"
#include "../module/policy/evict.c"
#include "../module/store/dirty_index.c"
#include "../module/store/frames.c"
#include "../module/store/partition.c"
#include "../module/store/reclaim.c"
#include "../module/store/resize.c"
#include "../module/store/set.c"
#include "random.h"

unsigned long sac_test_seed = 1;
module_param_named(seed, sac_test_seed, ulong, 0);
MODULE_PARM_DESC(seed, "for the randomised tests");

MODULE_DESCRIPTION("KUnit suites for sacache");
MODULE_LICENSE("GPL");
