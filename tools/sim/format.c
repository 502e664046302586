// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>

#include "format.h"
#include "policy/map.h"
#include "util.h"

/* Any clock has passed this since 2001, be it in seconds or finer. No volume's number has. */
#define A_DATE 1e9

static bool extent(struct line *line, int start_at, int length_at, u64 unit,
		   struct request *request)
{
	return request_extent(request, line, (struct measure){ start_at, unit },
			      (struct measure){ length_at, unit });
}

/* R|W FIRST_PAGE PAGE_COUNT */
static bool pages_claims(const struct line *line)
{
	return is_read_or_write(line_field(line, 0)) && is_digit(*line_field(line, 1));
}

static bool pages_parse(struct line *line, struct columns *columns, struct request *request)
{
	if (line->count > 3 && *line->field[3] != '#')
		return refuse(line, "'%.40s' follows the page count", line->field[3]);
	if (!*line->field[0]) {
		request->omission = OMIT_BLANK;
		return true;
	}
	if (!is_read_or_write(line->field[0]))
		return refuse(line, "'%.40s' is neither a read nor a write", line->field[0]);
	request->write = is_word(line->field[0], "write");
	return extent(line, 1, 2, SAC_PAGE_SIZE, request);
}

/* MAJOR,MINOR CPU SEQUENCE TIME PID ACTION RWBS [SECTOR + SECTORS] [COMMAND] */
static bool blkparse_claims(const struct line *line)
{
	u64 ignored;
	const char *rest = scan_number(line_field(line, 0), &ignored);

	rest = rest && *rest == ',' ? scan_number(rest + 1, &ignored) : NULL;
	/* A time with a decimal comma looks the same. */
	return rest && !*rest && (line->delimiter != ';' || !strcmp(line_field(line, 8), "+"));
}

static bool blkparse_summary(const struct line *line)
{
	const char *first = line->field[0], *last = line->field[line->count - 1];

	/* With -s, each program's figures follow "NAME (PID)" or "NAME (PID, ...)". */
	return is_one_of(first, "total reads read writes write pc io throughput events skips:") ||
	       is_one_of(first, "input allocation dispatch completion") ||
	       !strncasecmp(first, "cpu", 3) || !strcmp(last, "...)") ||
	       (line->count < 7 && last[0] == '(' && is_digit(last[1]));
}

static enum event blkparse_event(const char *action)
{
	if (is_word(action, "q"))
		return EVENT_QUEUE;
	if (is_word(action, "d"))
		return EVENT_ISSUE;
	return is_word(action, "c") ? EVENT_COMPLETE : EVENT_ANY;
}

static bool blkparse_parse(struct line *line, struct columns *columns, struct request *request)
{
	const char *rwbs = line_field(line, 6);

	if (!blkparse_claims(line))
		return blkparse_summary(line) || refuse(line, "it does not start with MAJOR,MINOR");
	if (line->count < 7)
		return refuse(line, "it has fewer than blkparse's seven fields");
	if (!strcmp(line_field(line, 7), "+") && line_is_number(line, 6))
		return refuse(line, "a field before SECTOR + SECTORS is missing");
	request->event = blkparse_event(line_field(line, 5));
	if (!request->event || !strpbrk(rwbs, "RrWw"))
		return true;
	/* Flushes and SCSI commands have no "+". */
	if (strchr("[(", *line_field(line, 7) ?: ' ') || strchr("[(", *line_field(line, 8) ?: ' '))
		return true;
	if (strcmp(line_field(line, 8), "+"))
		return refuse(line, "it lacks SECTOR + SECTORS");
	request->write = strpbrk(rwbs, "Ww");
	request->meta = strpbrk(rwbs, "Mm");
	request->volume[0] = line_field(line, 0);
	return extent(line, 7, 9, SECTOR_SIZE, request);
}

/* [TIME] FILE ACTION [OFFSET LENGTH]; version 3 has the time. */
#define FIO_IDLE_ACTIONS "add open close wait sync datasync sync_file_range trim"

static int fio_action_at(const struct line *line)
{
	return line->count % 2 + 1;
}

static bool fio_banner(const struct line *line)
{
	return is_word(line_field(line, 0), "fio") && is_word(line_field(line, 1), "version");
}

static bool fio_claims(const struct line *line)
{
	int at = fio_action_at(line);
	const char *action = line_field(line, at);

	if (line->count > 5)
		return false;
	/* A number before the action is more likely a time than a file. */
	return fio_banner(line) || is_one_of(action, FIO_IDLE_ACTIONS) ||
	       (is_read_or_write(action) && line_is_number(line, line->count - 1) &&
		*line_field(line, at - 1) && !is_digit(*line_field(line, at - 1)));
}

static bool fio_parse(struct line *line, struct columns *columns, struct request *request)
{
	int at = fio_action_at(line);

	if (fio_banner(line))
		columns->timed = !strcmp(line_field(line, 2), "3");
	if (fio_banner(line) || is_one_of(line_field(line, at), FIO_IDLE_ACTIONS))
		return true;
	if (line->count > 5 || !is_read_or_write(line_field(line, at)))
		return refuse(line, "it is not [TIME] FILE ACTION [OFFSET LENGTH]");
	if (columns->timed && at == 1 && line_is_number(line, 0))
		return refuse(line, "the file is missing");
	request->volume[0] = line_field(line, at - 1);
	request->write = is_word(line_field(line, at), "write");
	return extent(line, at + 1, at + 2, 1, request);
}

/* TIME PID PROCESS SECTOR SECTORS R|W MAJOR MINOR [HASH]; a process's name may have blanks. */
static int fiu_op_at(const struct line *line)
{
	for (int at = line->count - 3; at >= 4 && at >= (int)line->count - 4; at--)
		if (is_read_or_write(line->field[at]) && line_is_number(line, at + 1) &&
		    line_is_number(line, at + 2))
			return at;
	return -1;
}

static bool fiu_claims(const struct line *line)
{
	int at = fiu_op_at(line);

	return at >= 5 && line_is_number(line, 1) && !line_is_number(line, 2) &&
	       line_is_number(line, at - 2) && line_is_number(line, at - 1);
}

static bool fiu_parse(struct line *line, struct columns *columns, struct request *request)
{
	int at = fiu_op_at(line);

	if (at < 0)
		return refuse(line, "it does not end with SECTOR SECTORS R|W MAJOR MINOR HASH");
	request->write = is_word(line->field[at], "write");
	request->volume[0] = line->field[at + 1];
	request->volume[1] = line->field[at + 2];
	return extent(line, at - 2, at - 1, SECTOR_SIZE, request);
}

/*
 * Does each field fit its letter of @shape? n: a whole number; v: one too small for a date; d: a
 * date, as a number; o: an operation; b: that or blank; f: 0 or 1; ?: anything.
 */
static bool has_shape(const struct line *line, const char *shape)
{
	for (int i = 0; shape[i]; i++) {
		const char *field = line_field(line, i);
		bool date = strtod(field, NULL) >= A_DATE;

		if ((strchr("nv", shape[i]) && !line_is_number(line, i)) ||
		    (shape[i] == 'v' && date) || (shape[i] == 'd' && !date) ||
		    (shape[i] == 'o' && !columns_is_op(field)) ||
		    (shape[i] == 'b' && *field && !columns_is_op(field)) ||
		    (shape[i] == 'f' && !is_one_of(field, "0 1")))
			return false;
	}
	return line->count >= strlen(shape);
}

/* SPC allows more fields after the time, which then differs from an offset by its fraction. */
static bool spc_claims(const struct line *line)
{
	return has_shape(line, "vnno?") && is_digit(*line->field[4]) &&
	       (line->count == 5 || strpbrk(line->field[4], ".,"));
}

static bool msr_claims(const struct line *line)
{
	return has_shape(line, "???o??") &&
	       (!line_is_number(line, 1) || is_one_of(line->field[3], "read write"));
}

static bool alibaba_claims(const struct line *line)
{
	return line->count == 5 && has_shape(line, "vonnd");
}

static bool tencent_claims(const struct line *line)
{
	return line->count == 5 && has_shape(line, "dnnfv");
}

static bool systor_claims(const struct line *line)
{
	return line->count == 6 && has_shape(line, "d?bvnn") &&
	       (!*line->field[1] || is_digit(*line->field[1]));
}

const struct format format_table = { .name = "a table", .parse = columns_parse };
const struct format format_pages = { "a page trace", pages_claims, pages_parse, NULL, false };
const struct format format_fiu = { "an FIU trace", fiu_claims, fiu_parse, NULL, false };

static const struct format *const formats[] = {
	&format_pages,
	&(struct format){ "SPC", spc_claims, columns_parse, "volume,sector,bytes,op,time", true },
	&(struct format){ "MSR CSV", msr_claims, columns_parse,
			  "time,volume,volume,op,offset,bytes", false },
	&(struct format){ "Alibaba CSV", alibaba_claims, columns_parse,
			  "volume,op,offset,bytes,time", true },
	&(struct format){ "Tencent CBS", tencent_claims, columns_parse,
			  "time,sector,sectors,is-write,volume", true },
	&(struct format){ "Systor '17", systor_claims, columns_parse,
			  "time,-,op,volume,offset,bytes", true },
	&(struct format){ "blkparse output", blkparse_claims, blkparse_parse, NULL, false },
	&format_fiu,
	&(struct format){ "a fio iolog", fio_claims, fio_parse, NULL, false },
};

#define UNCLAIMED ARRAY_SIZE(formats)

static size_t claimant(const struct line *line)
{
	size_t i = 0;

	while (i < UNCLAIMED && !formats[i]->claims(line))
		i++;
	return i;
}

const struct format *format_detect(const struct line *line)
{
	size_t i = claimant(line);

	return i == UNCLAIMED ? NULL : formats[i];
}

/* Each cell that is not blank is a vote, so a whole row outweighs one that lacks a cell. */
const struct format *format_elect(const struct sample *sample)
{
	unsigned int votes[UNCLAIMED + 1] = {}, fullest[UNCLAIMED + 1] = {};
	size_t best = 0;

	for (const struct line *row = sample->row; row < sample->row + sample->count; row++) {
		size_t i = claimant(row);

		if (i == UNCLAIMED && line_is_words(row))
			continue;
		votes[i] += line_filled(row);
		if (line_filled(row) > fullest[i])
			fullest[i] = line_filled(row);
		if (i != UNCLAIMED && votes[i] > votes[best])
			best = i;
	}
	/* Rows of an unknown table may take on a known shape by lacking a cell. */
	if (votes[UNCLAIMED] > votes[best] && fullest[UNCLAIMED] > fullest[best])
		return NULL;
	return votes[best] ? formats[best] : NULL;
}

bool format_is_log(const struct sample *sample)
{
	for (const struct line *row = sample->row; row < sample->row + sample->count; row++)
		if ((blkparse_claims(row) && !strcmp(line_field(row, 8), "+")) || fio_banner(row) ||
		    (row->width <= 3 && is_one_of(line_field(row, fio_action_at(row)), "add open")))
			return true;
	return false;
}
