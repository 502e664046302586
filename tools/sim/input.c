// SPDX-License-Identifier: GPL-2.0
#include <archive.h>
#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <linux/kernel.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "input.h"
#include "util.h"

#define CHUNK		65536
#define MAX_LINE	8192
#define UTF8_BOM	"\xef\xbb\xbf"

struct input {
	const char *name;
	int fd;
	off_t size;
	struct archive *archive;
	u64 line_number;
	bool started, ended, after_cr;

	bool wide;		/* UTF-16 or UTF-32, which @decoder turns into UTF-8 */
	iconv_t decoder;
	char raw[CHUNK];
	size_t raw_len;

	char *at, *end;		/* what is left of @text; *end is 0 */
	char text[3 * CHUNK + 1];	/* one chunk that is kept, and one that decoding doubled */
};

static void fail_archive(const struct input *input)
{
	errx(EXIT_FAILURE, "%s: cannot unpack it: %s", input->name,
	     archive_error_string(input->archive) ?: "it is damaged or cut short");
}

struct input *input_open(const char *path)
{
	struct input *input = must(calloc(1, sizeof(*input)));
	bool is_stdin = !strcmp(path, "-");
	struct archive_entry *entry;
	struct stat status;
	int ret;

	input->name = is_stdin ? "standard input" : path;
	input->fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY);
	if (input->fd < 0 || fstat(input->fd, &status))
		err(EXIT_FAILURE, "%s", input->name);
	if (S_ISDIR(status.st_mode))
		errx(EXIT_FAILURE, "%s: is a directory: name the traces in it", input->name);
	input->size = S_ISREG(status.st_mode) ? status.st_size : 0;
	input->at = input->text;
	input->end = input->text;

	input->archive = must(archive_read_new());
	archive_read_support_filter_all(input->archive);
	archive_read_support_format_empty(input->archive);
	archive_read_support_format_raw(input->archive);
	if (archive_read_open_fd(input->archive, input->fd, CHUNK) != ARCHIVE_OK)
		fail_archive(input);
	ret = archive_read_next_header(input->archive, &entry);
	if (ret < ARCHIVE_WARN)
		fail_archive(input);
	input->ended = ret == ARCHIVE_EOF;
	return input;
}

void input_close(struct input *input)
{
	if (input->wide)
		iconv_close(input->decoder);
	archive_read_free(input->archive);
	close(input->fd);
	free(input);
}

/* A trace starts with a byte-order mark or with ASCII, and either gives a wide encoding away. */
static const char *wide_encoding(const char *raw, size_t len)
{
	if (len < 4)
		return NULL;
	if (!memcmp(raw, "\xff\xfe\0\0", 4) || !memcmp(raw, "\0\0\xfe\xff", 4))
		return "UTF-32";
	if (!memcmp(raw, "\xff\xfe", 2) || !memcmp(raw, "\xfe\xff", 2))
		return "UTF-16";
	if (raw[0] && !raw[1] && raw[2] && !raw[3])
		return "UTF-16LE";
	return !raw[0] && raw[1] && !raw[2] && raw[3] ? "UTF-16BE" : NULL;
}

static void decode(struct input *input)
{
	const char *encoding = input->started ? NULL : wide_encoding(input->raw, input->raw_len);
	size_t room = 2 * CHUNK;
	char *from = input->raw;

	input->started = true;
	if (encoding) {
		input->wide = true;
		input->decoder = iconv_open("UTF-8", encoding);
		if (input->decoder == (iconv_t)-1)
			err(EXIT_FAILURE, "%s: cannot convert %s", input->name, encoding);
	}
	if (!input->wide) {
		input->end = mempcpy(input->end, input->raw, input->raw_len);
		input->raw_len = 0;
		return;
	}
	/* EINVAL is a character that the next chunk completes. */
	if (iconv(input->decoder, &from, &input->raw_len, &input->end, &room) == (size_t)-1 &&
	    (errno != EINVAL || input->ended))
		errx(EXIT_FAILURE, "%s: broken UTF-16 or UTF-32 after line %llu", input->name,
		     input->line_number);
	memmove(input->raw, from, input->raw_len);
}

static void refill(struct input *input)
{
	size_t kept = input->end - input->at;
	ssize_t got;

	memmove(input->text, input->at, kept);
	input->at = input->text;
	input->end = input->text + kept;

	got = archive_read_data(input->archive, input->raw + input->raw_len,
				CHUNK - input->raw_len);
	if (got < 0)
		fail_archive(input);
	input->ended = !got;
	input->raw_len += got;
	decode(input);
	*input->end = 0;
}

/* Returns the next line's ending, which is @input->end if the last line lacks one. */
static char *find_ending(struct input *input)
{
	for (;; refill(input)) {
		char *ending;

		if (input->after_cr && input->at < input->end) {
			input->at += *input->at == '\n';
			input->after_cr = false;
		}
		ending = input->at + strcspn(input->at, "\r\n");
		if (ending < input->end && !*ending)
			errx(EXIT_FAILURE, "%s: line %llu holds binary data: %s", input->name,
			     input->line_number + 1,
			     "unpack an archive first, and pass blktrace's files through blkparse");
		if (ending < input->end || input->ended)
			return ending;
		if (input->end - input->at > MAX_LINE)
			errx(EXIT_FAILURE, "%s: line %llu is longer than %d bytes: %s", input->name,
			     input->line_number + 1, MAX_LINE, "is this a text trace?");
	}
}

char *input_line(struct input *input)
{
	char *ending = find_ending(input), *line = input->at;

	if (line == input->end)
		return NULL;
	input->after_cr = *ending == '\r';
	input->at = ending + (ending < input->end);
	input->line_number++;
	*ending = 0;
	/* Files that were joined have a mark each. */
	while (*line == *UTF8_BOM && !strncmp(line, UTF8_BOM, strlen(UTF8_BOM)))
		line += strlen(UTF8_BOM);
	return line;
}

char *input_peek(struct input *input, size_t *ahead)
{
	size_t len;

	while (!input->ended && input->end - input->at < CHUNK)
		refill(input);
	*ahead += strspn(input->at + *ahead, "\r\n");
	len = strcspn(input->at + *ahead, "\r\n");
	*ahead += len;
	return len && *ahead < CHUNK ? must(strndup(input->at + *ahead - len, len)) : NULL;
}

const char *input_name(const struct input *input)
{
	return input->name;
}

u64 input_line_number(const struct input *input)
{
	return input->line_number;
}

double input_progress(const struct input *input)
{
	return input->size ? (double)archive_filter_bytes(input->archive, -1) / input->size : -1;
}
