/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_TOOLS_SWAB_H
#define SACACHE_TOOLS_SWAB_H

#include_next <linux/swab.h>

#define swab64 __builtin_bswap64

#endif
