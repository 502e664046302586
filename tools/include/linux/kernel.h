/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_TOOLS_KERNEL_H
#define SACACHE_TOOLS_KERNEL_H

#include <linux/compiler.h>
#include <stdarg.h>
#include <stdio.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))

static inline __printf(3, 4) int scnprintf(char *buf, size_t size, const char *format, ...)
{
	va_list args;
	size_t len;

	if (!size)
		return 0;
	va_start(args, format);
	len = vsnprintf(buf, size, format, args);
	va_end(args);
	return len < size ? len : size - 1;
}

#endif
