/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_TOOLS_MATH64_H
#define SACACHE_TOOLS_MATH64_H

#include <linux/types.h>

static inline u64 mul_u64_u32_div(u64 a, u32 mul, u32 divisor)
{
	return a / divisor * mul + a % divisor * mul / divisor;
}

static inline u64 mul_u64_u64_div_u64(u64 a, u64 mul, u64 divisor)
{
	return (long double)a * mul / divisor;
}

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

#endif
