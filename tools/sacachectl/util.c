// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util.h"

char report_context[REPORT_CONTEXT_LEN];
bool report_muted;

void report(const char *format, ...)
{
	va_list args;

	if (report_muted)
		return;
	fflush(stdout);
	fprintf(stderr, "sacachectl: %s", report_context);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
}

void *allocated(void *pointer)
{
	if (!pointer) {
		report("out of memory");
		exit(EXIT_FAILURE);
	}
	return pointer;
}

bool append(char *buf, size_t size, const char *format, ...)
{
	size_t used = strlen(buf), len;
	va_list args;

	va_start(args, format);
	len = vsnprintf(buf + used, size - used, format, args);
	va_end(args);
	return len < size - used;
}

struct size_text format_size(u64 bytes)
{
	static const char *const units[] = { "B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB" };
	struct size_text out;
	double value = bytes;
	int unit = 0;

	for (; value >= 1024; unit++)
		value /= 1024;
	snprintf(out.text, sizeof(out.text), "%.*f %s", unit ? 1 : 0, value, units[unit]);
	return out;
}

u64 total_ram(void)
{
	return (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
}
