// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <linux/kernel.h>

#include "align.h"
#include "format.h"
#include "header.h"
#include "reader.h"
#include "util.h"

#define MAX_TITLES	16
#define MAX_WARNINGS	10
#define MAX_SAMPLED	1000
#define NAME_THEM	"name the columns with --columns, as in --columns time,op,sector,bytes"

struct reader {
	const struct reader_options *options;
	struct input *input;
	const struct format *format;	/* NULL until the first record */
	char delimiter;
	struct columns columns;
	struct header header;		/* if its count is not 0 */
	bool header_is_comment;
	bool follows_header;		/* it gave the columns */
	struct sample sample;		/* taken anew at each line until the first record */
	bool named[VOLUME_PARTS];	/* the sample has this part of a volume's name */
	char *titles[MAX_TITLES];	/* the first fields of the lines before the first record */
	unsigned int nr_titles;
	u64 requests, odd_lengths, skipped, strays, omitted[NR_OMISSIONS];
};

struct reader *reader_open(const char *path, const struct reader_options *options)
{
	struct reader *reader = must(calloc(1, sizeof(*reader)));

	reader->options = options;
	reader->input = input_open(path);
	return reader;
}

const struct input *reader_input(const struct reader *reader)
{
	return reader->input;
}

static void bad_line(struct reader *reader, const char *problem)
{
	char text[1024];

	scnprintf(text, sizeof(text), "%s: line %llu: cannot read it as %s: %s",
		  input_name(reader->input), input_line_number(reader->input),
		  reader->format ? reader->format->name : "a trace", problem);
	if (!reader->options->skip_bad)
		errx(EXIT_FAILURE, "%s (--skip-bad goes on past such lines)", text);
	if (reader->skipped++ < MAX_WARNINGS)
		warnx("%s", text);
}

/* Old Windows tools end a file with Ctrl-Z. A spreadsheet's #N/A or #REF! is a damaged field. */
static bool is_comment(const char *field)
{
	if (*field != '#')
		return *field == '\x1a';
	return !isupper((unsigned char)field[1]) || !strpbrk(field, "/!?") || strchr(field, ' ');
}

static bool take_header(struct reader *reader, const struct line *line)
{
	if (!line_is_words(line) || !header_take(&reader->header, line))
		return false;
	reader->header_is_comment = is_comment(line->field[0]);
	return true;
}

/* Before the first record, a line that is mostly words is a title or a header. */
static void take_title(struct reader *reader, const struct line *line)
{
	if (!line_is_words(line) || reader->nr_titles == MAX_TITLES) {
		bad_line(reader, "it is damaged, or its layout is ambiguous: " NAME_THEM);
		return;
	}
	for (unsigned int i = 0; i < line->count; i++) {
		if (is_digit(*line->field[i])) {
			warnx("%s: line %llu: taken for a header", input_name(reader->input),
			      input_line_number(reader->input));
			break;
		}
	}
	reader->titles[reader->nr_titles++] = must(strdup(line->field[0]));
}

/* Files that were joined have their titles each. */
static bool repeats_title(const struct reader *reader, const struct line *line)
{
	for (unsigned int i = 0; i < reader->nr_titles && *line->field[0]; i++)
		if (!strcasecmp(reader->titles[i], line->field[0]))
			return line_is_words(line);
	return false;
}

/* Samples @text and the rows after it, up to the header of the next of several joined files. */
static void take_sample(struct reader *reader, const char *text)
{
	/* --skip-bad must not take ages over a file in which nothing can be read. */
	unsigned int lines = reader->skipped < MAX_SAMPLED ? SAMPLE_ROWS : 1;
	struct sample *sample = &reader->sample;
	struct header header;
	size_t ahead = 0;
	bool end = false;
	char *next;

	sample_clear(sample);
	sample_add(sample, text);
	while (!end && --lines && (next = input_peek(reader->input, &ahead))) {
		char *copy = must(strdup(next));
		struct line line;

		line_split(&line, copy, line_delimiter(next));
		if (line.count && !is_comment(line.field[0])) {
			end = !line_has_number(&line) && header_take(&header, &line);
			if (!end)
				sample_add(sample, next);
		}
		free(copy);
		free(next);
	}
}

/* Two tabs in a row are padding, or have a blank cell between them. The other rows tell which. */
static bool tabs_part_cells(struct sample *sample)
{
	const struct format *format;

	sample_split(sample, '\t');
	for (unsigned int i = 1; i < sample->count; i++)
		if (line_delimiter(sample->text[i]) == '\t' &&
		    sample->row[i].width == sample->row[0].width)
			return true;
	format = format_detect(sample->row);
	return format && format->columns;
}

static char choose_delimiter(struct reader *reader)
{
	struct sample *sample = &reader->sample;
	const char *text = sample->text[0];

	if (reader->header.count && strpbrk(text, "0123456789")) {
		sample_split(sample, reader->header.delimiter);
		if (sample_has_width(sample, reader->header.count))
			return reader->header.delimiter;
	}
	return line_delimiter(text) ?: tabs_part_cells(sample) ? '\t' : 0;
}

/* Returns whether the header says how to read the sample, which looks like @format or like none. */
static bool follow_header(struct reader *reader, const struct format *format)
{
	struct sample *sample = &reader->sample;
	bool fits = sample_has_width(sample, reader->header.count);

	/* A comment or a title may use such words by chance. */
	if (!reader->header.count || format_is_log(sample) ||
	    (!fits && (reader->header_is_comment ||
		       (format && !format->columns && format != &format_pages))))
		return false;
	if (header_columns(&reader->header, sample, &reader->columns))
		return true;
	if (format && (reader->header_is_comment || !fits))
		return false;
	/* These two keep their own units under a header that leaves the length's open. */
	if (!reader->columns.length.unit &&
	    (format == &format_fiu || (format == &format_pages && !reader->columns.start.unit)))
		return false;
	errx(EXIT_FAILURE, "%s: line %llu: the columns are ambiguous: %s: " NAME_THEM,
	     input_name(reader->input), input_line_number(reader->input), sample->row->problem);
}

static bool has_op(const struct line *line)
{
	for (unsigned int i = 0; i < line->count; i++)
		if (columns_is_op(line->field[i]))
			return true;
	return false;
}

/* Is @line a record, be it damaged or not, and no title or header? */
static bool is_record(const struct reader *reader, const struct line *line)
{
	const struct columns *given = &reader->options->columns;

	if (!line_is_words(line))
		return true;
	if (reader->options->has_columns)
		return line_is_number(line, given->start.at) ||
		       (line_has_number(line) && columns_is_op(line_field(line, given->op)));
	if (format_detect(line))
		return true;
	return reader->header.count && line_has_number(line) &&
	       (has_op(line) || line_has_width(line, reader->header.count));
}

static bool parse(struct reader *reader, struct line *line, struct columns *columns,
		  struct request *request)
{
	*request = (struct request){};
	if (reader->follows_header) {
		if (reader->header.content[0] == CONTENT_NUMBER && !is_digit(*line->field[0]) &&
		    is_one_of(line->field[0], "total totals sum"))
			return refuse(line, "it is a row of totals");
		align_row(line, &reader->header, columns);
	}
	return reader->format->parse(line, columns, request);
}

/* Sets the format and the columns from the sample, unless no layout is known. */
static void choose_format(struct reader *reader)
{
	const struct format *format = NULL;

	reader->follows_header = false;
	if (reader->options->has_columns) {
		reader->columns = reader->options->columns;
	} else {
		format = format_elect(&reader->sample);
		reader->follows_header = follow_header(reader, format);
	}
	if (reader->options->has_columns || reader->follows_header)
		format = &format_table;
	else if (format && format->columns)
		columns_from_list(&reader->columns, format->columns);
	reader->format = format;
}

/* Learns from the sample which parts of a volume's name the rows have. */
static void survey_volumes(struct reader *reader)
{
	struct columns columns = reader->columns;
	struct request request;

	memset(reader->named, 0, sizeof(reader->named));
	for (unsigned int i = 0; i < reader->sample.count; i++) {
		struct line row = reader->sample.row[i];

		if (!row.count || !parse(reader, &row, &columns, &request))
			continue;
		for (int part = 0; part < VOLUME_PARTS && request.volume[part]; part++)
			reader->named[part] |= *request.volume[part];
	}
}

static void announce_format(const struct reader *reader)
{
	const char *name = input_name(reader->input), *unknown = header_unknown(&reader->header);

	if (reader->follows_header && unknown)
		warnx("%s: column '%s' is ignored: if it tells volumes apart, use --columns", name,
		      unknown);
	if (reader->format->guess)
		warnx("%s: read as %s, which is --columns %s", name, reader->format->name,
		      reader->format->columns);
}

/* Returns true if @text is the first record. It is then the sample's first row. */
static bool find_layout(struct reader *reader, const char *text)
{
	struct line *line = reader->sample.row, trial;
	struct request request;

	take_sample(reader, text);
	reader->delimiter = choose_delimiter(reader);
	sample_split(&reader->sample, reader->delimiter);
	if (!line->count)
		return false;
	if (is_comment(line->field[0])) {
		if (!reader->header.count || reader->header_is_comment)
			take_header(reader, line);
		return false;
	}
	if (is_record(reader, line))
		choose_format(reader);
	if (!reader->format) {
		if (!take_header(reader, line))
			take_title(reader, line);
		return false;
	}
	/* Under a header, what is left to find out hangs on the operations, so wait for one. */
	trial = *line;
	if (reader->follows_header && parse(reader, &trial, &reader->columns, &request) &&
	    request.omission == OMIT_BLANK) {
		reader->omitted[OMIT_BLANK]++;
		reader->format = NULL;
		return false;
	}
	announce_format(reader);
	survey_volumes(reader);
	return true;
}

static bool take_line(struct reader *reader, char *text, struct request *request)
{
	struct line line;
	bool parsed;

	if (!reader->format) {
		if (!*text || !find_layout(reader, text))
			return false;
		text = reader->sample.text[0];
	}
	line_split(&line, text, reader->delimiter);
	if (!line.count || is_comment(line.field[0]))
		return false;

	parsed = parse(reader, &line, &reader->columns, request);
	/* The next of several joined files may have its columns in another order. */
	if ((!parsed || request->omission == OMIT_BLANK) && !line_has_number(&line) &&
	    take_header(reader, &line)) {
		reader->format = NULL;
		return false;
	}
	if (parsed)
		reader->omitted[request->omission]++;
	else if (!repeats_title(reader, &line))
		bad_line(reader, line.problem);
	return parsed && request->count;
}

bool reader_next(struct reader *reader, struct request *request)
{
	char *text;

	while ((text = input_line(reader->input))) {
		if (!take_line(reader, text, request))
			continue;
		if (request->event && reader->options->event &&
		    request->event != reader->options->event)
			continue;
		reader->requests++;
		for (int part = 0; part < VOLUME_PARTS && request->volume[part]; part++)
			request->stray |= reader->named[part] && !*request->volume[part];
		reader->strays += request->stray;
		if (reader->format->parse == columns_parse)
			reader->odd_lengths += request->odd_length;
		return true;
	}
	return false;
}

void reader_close(struct reader *reader)
{
	const char *name = input_name(reader->input);

	if (reader->omitted[OMIT_BLANK])
		warnx("%s: rows with a blank operation skipped: %llu", name,
		      reader->omitted[OMIT_BLANK]);
	if (reader->omitted[OMIT_OTHER])
		warnx("%s: rows that neither read nor write skipped: %llu", name,
		      reader->omitted[OMIT_OTHER]);
	if (reader->strays)
		warnx("%s: rows with a blank volume, kept apart from the named volumes: %llu", name,
		      reader->strays);
	if (!reader->requests)
		errx(EXIT_FAILURE, "%s: no reads or writes in its %llu lines: %s", name,
		     input_line_number(reader->input),
		     reader->options->event ? "try another --event" :
					      "sacache-sim(1) lists the formats, or use --columns");
	if (reader->skipped)
		warnx("%s: lines skipped: %llu", name, reader->skipped);
	if (reader->odd_lengths > reader->requests / 2)
		warnx("%s: most lengths are not whole sectors: %s", name,
		      "if they are not in bytes, use --columns");
	while (reader->nr_titles)
		free(reader->titles[--reader->nr_titles]);
	sample_clear(&reader->sample);
	input_close(reader->input);
	free(reader);
}
