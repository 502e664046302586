/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the supported kernels is handled here. compat/probe finds out what the
 * kernel's headers have, and the files below supply what they lack. A substitute has the kernel's
 * own name if it means the same, and otherwise a name that starts with sac_.
 */
#ifndef SACACHE_COMPAT_H
#define SACACHE_COMPAT_H

#include "compat/block.h"
#include "compat/core.h"

#endif /* SACACHE_COMPAT_H */
