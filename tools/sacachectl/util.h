/* SPDX-License-Identifier: GPL-2.0 */
/* Messages and small conversions. Functions here and elsewhere return 0, or -1 after saying why. */
#ifndef SACACHECTL_UTIL_H
#define SACACHECTL_UTIL_H

#include <linux/kernel.h>
#include <linux/types.h>

#include "../../module/policy/map.h"

/* What messages are about, such as a line of the configuration file. */
extern char report_context[];
#define REPORT_CONTEXT_LEN 512

/* Set while the caller tries something whose failure is no news. */
extern bool report_muted;

__printf(1, 2) void report(const char *format, ...);
#define fail(...) (report(__VA_ARGS__), -1)

/* Exits if @pointer is NULL. */
void *allocated(void *pointer);

/* Appends to the string in @buf. Returns false if it did not fit. */
__printf(3, 4) bool append(char *buf, size_t size, const char *format, ...);

struct size_text {
	char text[16];
};

struct size_text format_size(u64 bytes);
#define human(bytes) (format_size(bytes).text)

u64 total_ram(void);

#endif /* SACACHECTL_UTIL_H */
