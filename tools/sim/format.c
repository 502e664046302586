// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <string.h>

#include "format.h"
#include "store/map.h"
#include "util.h"

#define SECTOR_SIZE	512
/* A terabyte in one request is a damaged line, and would take a long time to find out. */
#define MAX_PAGES	(1ULL << 28)

const struct columns msr_columns = { .host = 1, .disk = 2, .type = 3, .offset = 4, .size = 5 };

static __printf(2, 3) bool refuse(struct line *line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(line->problem, sizeof(line->problem), format, args);
	va_end(args);
	return false;
}

static bool is_one_of(const char *word, const char *const *words)
{
	while (*words && strcasecmp(word, *words))
		words++;
	return *words;
}

/* @word is in lower case, and its first letter alone will do. */
static inline bool is_word(const char *text, const char *word)
{
	return (*text | 0x20) == *word && (!text[1] || !strcasecmp(text, word));
}

static inline bool is_read_or_write(const char *text)
{
	return is_word(text, "read") || is_word(text, "write");
}

static inline bool take_number(struct line *line, int index, const char *what, u64 *value)
{
	const char *text = line_field(line, index), *rest = scan_number(text, value);

	if (rest && !*rest)
		return true;
	if (!*text)
		return refuse(line, "the %s is missing", what);
	return refuse(line, "the %s '%.40s' is not a plain whole number under 2^64", what, text);
}

static inline bool direction(struct line *line, int index, struct request *request)
{
	request->write = is_word(line_field(line, index), "write");
	return is_read_or_write(line_field(line, index)) ||
	       refuse(line, "'%.40s' is neither a read nor a write", line_field(line, index));
}

/* Reads a start and a length in units of @unit bytes, as the pages that they touch. */
static inline bool extent(struct line *line, int start_at, int length_at, u64 unit,
			  struct request *request)
{
	u64 start = 0, length = 0, last;

	if (!take_number(line, start_at, "offset", &start) ||
	    !take_number(line, length_at, "length", &length))
		return false;
	if (!length)
		return true;
	if (check_add_overflow(start, length - 1, &last) || check_mul_overflow(last, unit, &last))
		return refuse(line, "the request ends past 2^64 bytes");
	request->first = start * unit / SAC_PAGE_SIZE;
	request->count = last / SAC_PAGE_SIZE - request->first + 1;
	return request->count <= MAX_PAGES || refuse(line, "the request is longer than 1 TiB");
}

/* R|W FIRST_PAGE PAGE_COUNT */
static bool pages_claims(const struct line *line, const struct columns *columns)
{
	return is_read_or_write(line_field(line, 0)) && is_digit(*line_field(line, 1));
}

static bool pages_parse(struct line *line, const struct columns *columns, struct request *request)
{
	if (line->count > 3 && *line->field[3] != '#')
		return refuse(line, "'%.40s' follows the page count", line->field[3]);
	return direction(line, 0, request) && extent(line, 1, 2, SAC_PAGE_SIZE, request);
}

/* MAJOR,MINOR CPU SEQUENCE TIME PID ACTION RWBS [SECTOR + SECTORS] [COMMAND] */
static bool blkparse_claims(const struct line *line, const struct columns *columns)
{
	u64 ignored;
	const char *rest = scan_number(line_field(line, 0), &ignored);

	rest = rest && *rest == ',' ? scan_number(rest + 1, &ignored) : NULL;
	return rest && !*rest;
}

static bool blkparse_summary(const struct line *line)
{
	static const char *const starts[] = {
		"total", "reads", "read", "writes", "write", "pc", "io", "throughput", "events",
		"skips:", "input", NULL
	};

	return is_one_of(line_field(line, 0), starts) ||
	       !strncasecmp(line_field(line, 0), "cpu", 3);
}

static bool blkparse_parse(struct line *line, const struct columns *columns,
			   struct request *request)
{
	const char *rwbs = line_field(line, 6);

	if (!blkparse_claims(line, columns))
		return blkparse_summary(line) || refuse(line, "it does not start with MAJOR,MINOR");
	if (line->count < 7)
		return refuse(line, "it has fewer than blkparse's seven fields");
	/* A cache sees bios as they are queued. The other events would count them again. */
	if (strcasecmp(line_field(line, 5), "q") || !strpbrk(rwbs, "RrWw"))
		return true;
	/* Flushes and SCSI commands have no "+". */
	if (strchr("[(", *line_field(line, 7) ?: ' ') || strchr("[(", *line_field(line, 8) ?: ' '))
		return true;
	if (strcmp(line_field(line, 8), "+"))
		return refuse(line, "it lacks SECTOR + SECTORS");
	request->write = strpbrk(rwbs, "Ww");
	request->device[0] = line_field(line, 0);
	return extent(line, 7, 9, SECTOR_SIZE, request);
}

/* [TIME] FILE ACTION [OFFSET LENGTH]; version 3 has the time. */
static const char *const fio_idle_actions[] = {
	"add", "open", "close", "wait", "sync", "datasync", "sync_file_range", "trim", NULL
};

static int fio_action_at(const struct line *line)
{
	return line->count % 2 + 1;
}

static bool fio_banner(const struct line *line)
{
	return is_word(line_field(line, 0), "fio") && is_word(line_field(line, 1), "version");
}

static bool fio_claims(const struct line *line, const struct columns *columns)
{
	const char *action = line_field(line, fio_action_at(line));

	if (line->count > 5)
		return false;
	return fio_banner(line) || is_one_of(action, fio_idle_actions) ||
	       (is_read_or_write(action) && is_digit(*line_field(line, line->count - 1)));
}

static bool fio_parse(struct line *line, const struct columns *columns, struct request *request)
{
	int at = fio_action_at(line);

	if (fio_banner(line) || is_one_of(line_field(line, at), fio_idle_actions))
		return true;
	if (line->count > 5 || !is_read_or_write(line_field(line, at)))
		return refuse(line, "it is not [TIME] FILE ACTION [OFFSET LENGTH]");
	request->device[0] = line_field(line, at - 1);
	return direction(line, at, request) && extent(line, at + 1, at + 2, 1, request);
}

/* Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime, unless a header says otherwise */
static bool csv_claims(const struct line *line, const struct columns *columns)
{
	return is_read_or_write(line_field(line, columns->type));
}

static bool csv_parse(struct line *line, const struct columns *columns, struct request *request)
{
	request->device[0] = line_field(line, columns->host);
	request->device[1] = line_field(line, columns->disk);
	return direction(line, columns->type, request) &&
	       extent(line, columns->offset, columns->size, 1, request);
}

static int find_column(const struct line *line, const char *const *names)
{
	for (unsigned int i = 0; i < line->count; i++)
		if (is_one_of(line->field[i], names))
			return i;
	return -1;
}

bool format_columns(const struct line *line, struct columns *columns)
{
	static const char *const type[] = { "type", "iotype", "op", "opcode", "rw", NULL };
	static const char *const offset[] = { "offset", NULL };
	static const char *const size[] = { "size", "length", NULL };
	static const char *const host[] = { "hostname", "host", NULL };
	static const char *const disk[] = { "disknumber", "disk number", "disk", "device", NULL };
	struct columns found = {
		.type = find_column(line, type),
		.offset = find_column(line, offset),
		.size = find_column(line, size),
		.host = find_column(line, host),
		.disk = find_column(line, disk),
	};

	if (found.type < 0 || found.offset < 0 || found.size < 0)
		return false;
	*columns = found;
	return true;
}

const struct format *format_detect(const struct line *line, const struct columns *columns)
{
	static const struct format formats[] = {
		{ "CSV", csv_claims, csv_parse },
		{ "a page trace", pages_claims, pages_parse },
		{ "blkparse output", blkparse_claims, blkparse_parse },
		{ "a fio iolog", fio_claims, fio_parse },
	};

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].claims(line, columns))
			return &formats[i];
	return NULL;
}
