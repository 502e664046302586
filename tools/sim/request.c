// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>

#include "request.h"
#include "policy/map.h"
#include "util.h"

/* A terabyte in one request is a damaged line, and would take a long time to find out. */
#define MAX_PAGES (1ULL << 28)

bool refuse(struct line *line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(line->problem, sizeof(line->problem), format, args);
	va_end(args);
	return false;
}

static inline bool take_number(struct line *line, int index, const char *what, u64 *value)
{
	const char *text = line_field(line, index);

	if (whole_number(text, value))
		return true;
	if (!*text)
		return refuse(line, "the %s is missing", what);
	return refuse(line, "the %s '%.40s' is not a plain whole number under 2^64", what, text);
}

bool request_extent(struct request *request, struct line *line, struct measure start,
		    struct measure length)
{
	u64 from = 0, bytes = 1, last;

	if (!take_number(line, start.at, "offset", &from) ||
	    (length.at >= 0 && !take_number(line, length.at, "length", &bytes)))
		return false;
	if (!bytes)
		return true;
	if (check_mul_overflow(from, start.unit, &from) ||
	    check_mul_overflow(bytes, length.unit, &bytes) ||
	    check_add_overflow(from, bytes - 1, &last))
		return refuse(line, "the request ends past 2^64 bytes");
	request->first = from / SAC_PAGE_SIZE;
	request->count = last / SAC_PAGE_SIZE - request->first + 1;
	request->ragged_start = from % SAC_PAGE_SIZE;
	request->ragged_end = (last + 1) % SAC_PAGE_SIZE;
	request->odd_length = bytes % SECTOR_SIZE;
	return request->count <= MAX_PAGES || refuse(line, "the request is longer than 1 TiB");
}
