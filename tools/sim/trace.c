// SPDX-License-Identifier: GPL-2.0
#include "trace.h"
#include "util.h"
#include "volumes.h"

/*
 * blkparse shows a request once for each event, and only the earliest kind may count. A recording
 * starts with the later events of what was in flight, so this many wait for an earlier kind.
 */
#define MAX_HELD 65536

struct held {
	struct request request;
	struct volume *volume;
};

struct trace {
	char *const *paths;
	unsigned int nr_paths, opened;
	const struct reader_options *options;
	struct reader *reader;
	struct volumes volumes;
	struct request request;		/* what is left of it */

	enum event event;		/* the earliest kind in this file so far */
	bool settled;			/* that kind has been counted */
	struct held held[MAX_HELD];
	unsigned int nr_held, released;
};

struct trace *trace_open(char *const *paths, unsigned int count,
			 const struct reader_options *options)
{
	struct trace *trace = must(calloc(1, sizeof(*trace)));

	trace->paths = paths;
	trace->nr_paths = count;
	trace->options = options;
	return trace;
}

static void fail(const struct trace *trace, const char *problem)
{
	const struct input *input = reader_input(trace->reader);

	errx(EXIT_FAILURE, "%s: line %llu: %s", input_name(input), input_line_number(input),
	     problem);
}

static void start_request(struct trace *trace, const struct request *request, struct volume *volume)
{
	trace->request = *request;
	if (volume && !volumes_place(&trace->volumes, volume, &trace->request))
		fail(trace, "too many volumes: is that column something else? See --columns");
}

static void take_event(struct trace *trace, const struct request *request, struct volume *volume)
{
	if (!trace->event || request->event < trace->event) {
		if (trace->settled)
			fail(trace, "a new kind of event starts here: choose one with --event");
		trace->event = request->event;
		trace->nr_held = 0;
	}
	if (request->event != trace->event)
		return;
	trace->held[trace->nr_held++] = (struct held){ *request, volume };
	trace->settled |= trace->event == EVENT_QUEUE || trace->nr_held == MAX_HELD;
}

static void release_event(struct trace *trace)
{
	const struct held *held = &trace->held[trace->released++];

	start_request(trace, &held->request, held->volume);
	if (trace->released == trace->nr_held) {
		trace->released = 0;
		trace->nr_held = 0;
	}
}

static void close_file(struct trace *trace)
{
	reader_close(trace->reader);
	trace->reader = NULL;
	trace->event = EVENT_ANY;
	trace->settled = false;
	if (trace->opened == trace->nr_paths)
		volumes_warn_unplaced(&trace->volumes);
}

static void read_request(struct trace *trace)
{
	struct request request;
	struct volume *volume;

	if (!reader_next(trace->reader, &request)) {
		trace->settled = true;
		if (!trace->nr_held)
			close_file(trace);
		return;
	}
	volume = request.volume[0] ? volumes_find(&trace->volumes, &request) : NULL;
	if (request.event)
		take_event(trace, &request, volume);
	else
		start_request(trace, &request, volume);
}

static bool next_request(struct trace *trace)
{
	while (!trace->request.count) {
		if (trace->settled && trace->nr_held)
			release_event(trace);
		else if (trace->reader)
			read_request(trace);
		else if (trace->opened < trace->nr_paths)
			trace->reader = reader_open(trace->paths[trace->opened++], trace->options);
		else
			return false;
	}
	return true;
}

size_t trace_read(struct trace *trace, struct reference *refs, size_t room)
{
	struct request *request = &trace->request;
	size_t count = 0;

	for (; count < room && next_request(trace); request->count--) {
		refs[count++] = (struct reference){
			.page = request->first++,
			.write = request->write,
			.meta = request->meta,
			.more = request->count <= ~0U ? request->count - 1 : ~0U,
			.partial = request->ragged_start ||
				   (request->ragged_end && request->count == 1),
		};
		request->ragged_start = false;
	}
	return count;
}

double trace_progress(const struct trace *trace)
{
	double part = trace->reader ? input_progress(reader_input(trace->reader)) : 1;

	return part < 0 ? part : (trace->opened - 1 + part) / trace->nr_paths;
}
