/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_TOOLS_CTYPE_H
#define SACACHE_TOOLS_CTYPE_H

#include <ctype.h>

#endif
