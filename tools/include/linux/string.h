/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_TOOLS_STRING_H
#define SACACHE_TOOLS_STRING_H

#include <string.h>
#include <strings.h>

#endif
