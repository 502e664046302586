/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_TOOLS_COMPILER_H
#define SACACHE_TOOLS_COMPILER_H

/* For __always_inline */
#include <sys/cdefs.h>

#define __printf(a, b)	__attribute__((__format__(printf, a, b)))
#define noinline	__attribute__((__noinline__))
#define likely(x)	__builtin_expect(!!(x), 1)
#define unlikely(x)	__builtin_expect(!!(x), 0)

/* The tools call the module's code from one thread. */
#define data_race(x)		(x)
#define READ_ONCE(x)		(x)
#define WRITE_ONCE(x, value)	((x) = (value))

#endif
