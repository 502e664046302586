// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <linux/kernel.h>
#include <string.h>

#include "format.h"
#include "input.h"
#include "trace.h"
#include "util.h"

/* The last device's last page would be SAC_NO_PAGE. */
#define MAX_DEVICES	((1U << (64 - PAGE_BITS)) - 1)
#define MAX_HEADERS	16
#define MAX_WARNINGS	10

struct file {
	struct input *input;
	const struct format *format;	/* NULL until the first record */
	char delimiter;
	struct columns columns;
	char *headers[MAX_HEADERS];	/* their first fields */
	unsigned int nr_headers;
	u64 requests;
};

struct trace {
	char *const *paths;
	unsigned int nr_paths, opened;
	bool skip_bad;
	u64 skipped;
	struct file file;
	struct request request;		/* what is left of it */
	char *devices[MAX_DEVICES][2];
	unsigned int nr_devices, device;
};

struct trace *trace_open(char *const *paths, unsigned int count, bool skip_bad)
{
	struct trace *trace = must(calloc(1, sizeof(*trace)));

	trace->paths = paths;
	trace->nr_paths = count;
	trace->skip_bad = skip_bad;
	return trace;
}

static void bad_line(struct trace *trace, const char *problem)
{
	const struct file *file = &trace->file;
	char text[1024];

	scnprintf(text, sizeof(text), "%s: line %llu: cannot read it as %s: %s",
		  input_name(file->input), input_line_number(file->input),
		  file->format ? file->format->name : "a trace", problem);
	if (!trace->skip_bad)
		errx(EXIT_FAILURE, "%s (--skip-bad goes on past such lines)", text);
	if (trace->skipped++ < MAX_WARNINGS)
		warnx("%s", text);
}

static bool is_device(char *const *known, const char *const *name)
{
	return !strcasecmp(known[0], name[0]) && !strcasecmp(known[1], name[1] ?: "");
}

/* Gives each device or file in a trace its own range of pages. */
static u64 device_base(struct trace *trace, const char *const *name)
{
	unsigned int i = trace->device;

	if (!name[0])
		return 0;
	if (!trace->nr_devices || !is_device(trace->devices[i], name))
		for (i = 0; i < trace->nr_devices && !is_device(trace->devices[i], name); i++)
			;
	if (i == MAX_DEVICES)
		errx(EXIT_FAILURE, "%s: line %llu: more than %u devices or files",
		     input_name(trace->file.input), input_line_number(trace->file.input), i);
	if (i == trace->nr_devices) {
		trace->devices[i][0] = must(strdup(name[0]));
		trace->devices[i][1] = must(strdup(name[1] ?: ""));
		trace->nr_devices++;
	}
	trace->device = i;
	return (u64)i << PAGE_BITS;
}

static unsigned int count_numbers(const struct line *line)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < line->count; i++)
		count += is_digit(*line->field[i]);
	return count;
}

/* Before the first record, a line that is mostly words is a title or a header. */
static void take_header(struct trace *trace, const struct line *line)
{
	struct file *file = &trace->file;

	if (2 * count_numbers(line) > line->count || file->nr_headers == MAX_HEADERS) {
		bad_line(trace, "it is not 'R|W PAGE COUNT', blkparse's, a fio iolog or MSR CSV");
		return;
	}
	if (!format_columns(line, &file->columns) && count_numbers(line))
		warnx("%s: line %llu: taken for a header", input_name(file->input),
		      input_line_number(file->input));
	file->headers[file->nr_headers++] = must(strdup(line->field[0]));
}

/* Files that were joined have a header each. */
static bool repeats_header(const struct file *file, const struct line *line)
{
	for (unsigned int i = 0; i < file->nr_headers; i++)
		if (!strcasecmp(file->headers[i], line->field[0]))
			return 2 * count_numbers(line) <= line->count;
	return false;
}

/* Old Windows tools end a file with Ctrl-Z. A spreadsheet's #N/A or #REF! is a damaged field. */
static bool is_comment(const char *field)
{
	if (*field != '#')
		return *field == '\x1a';
	return !isupper((unsigned char)field[1]) || !strpbrk(field, "/!?") || strchr(field, ' ');
}

static void take_line(struct trace *trace, char *text)
{
	struct file *file = &trace->file;
	struct request request = {};
	struct line line;

	if (!file->format)
		file->delimiter = line_delimiter(text);
	line_split(&line, text, file->delimiter);
	if (!line.count || is_comment(line.field[0]))
		return;
	if (!file->format)
		file->format = format_detect(&line, &file->columns);

	if (!file->format) {
		take_header(trace, &line);
	} else if (!file->format->parse(&line, &file->columns, &request)) {
		if (!repeats_header(file, &line))
			bad_line(trace, line.problem);
	} else if (request.count) {
		trace->request.first = request.first + device_base(trace, request.device);
		trace->request.count = request.count;
		trace->request.write = request.write;
		file->requests++;
	}
}

static void close_file(struct trace *trace)
{
	struct file *file = &trace->file;

	if (!file->requests)
		errx(EXIT_FAILURE, "%s: no reads or writes in its %llu lines: %s",
		     input_name(file->input), input_line_number(file->input),
		     "expected 'R|W PAGE COUNT', blkparse's Q events, a fio iolog or MSR CSV");
	if (trace->skipped)
		warnx("%s: lines skipped: %llu", input_name(file->input), trace->skipped);
	trace->skipped = 0;
	while (file->nr_headers)
		free(file->headers[--file->nr_headers]);
	input_close(file->input);
	*file = (struct file){};
}

static bool next_request(struct trace *trace)
{
	struct file *file = &trace->file;

	while (!trace->request.count) {
		char *text;

		if (!file->input) {
			if (trace->opened == trace->nr_paths)
				return false;
			file->input = input_open(trace->paths[trace->opened++]);
			file->columns = msr_columns;
		}
		text = input_line(file->input);
		if (text)
			take_line(trace, text);
		else
			close_file(trace);
	}
	return true;
}

size_t trace_read(struct trace *trace, struct reference *refs, size_t room)
{
	struct request *request = &trace->request;
	size_t count = 0;

	for (; count < room && next_request(trace); request->count--)
		refs[count++] = (struct reference){ request->first++, request->write };
	return count;
}

double trace_progress(const struct trace *trace)
{
	double part = trace->file.input ? input_progress(trace->file.input) : 1;

	return part < 0 ? part : (trace->opened - 1 + part) / trace->nr_paths;
}
