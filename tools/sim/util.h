/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SIM_UTIL_H
#define SIM_UTIL_H

#include <err.h>
#include <linux/overflow.h>
#include <linux/types.h>
#include <stdlib.h>

#define EXIT_USAGE 2

/* Checks an allocation. */
static inline void *must(void *memory)
{
	if (!memory)
		errx(EXIT_FAILURE, "out of memory: try fewer or smaller sizes, or leave out opt");
	return memory;
}

static inline bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* Reads a decimal number. Returns what follows it, or NULL if there is none or it overflows. */
static inline const char *scan_number(const char *text, u64 *number)
{
	u64 value = 0;

	if (!is_digit(*text))
		return NULL;
	/* Nineteen digits cannot overflow. */
	for (int digits = 0; digits < 19 && is_digit(*text); digits++, text++)
		value = value * 10 + (*text - '0');
	for (; is_digit(*text); text++)
		if (check_mul_overflow(value, 10, &value) ||
		    check_add_overflow(value, *text - '0', &value))
			return NULL;
	*number = value;
	return text;
}

#endif /* SIM_UTIL_H */
