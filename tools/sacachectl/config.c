// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "budget.h"
#include "config.h"

#define MAX_FILE_SIZE	(1024 * 1024)
#define BLANKS		" \t\f\v"
#define UTF8_BOM	"\xef\xbb\xbf"
#define NO_BREAK_SPACE	"\xc2\xa0"

void config_report_at(const struct config *config, unsigned int line)
{
	report_context[0] = '\0';
	if (line)
		scnprintf(report_context, REPORT_CONTEXT_LEN, "%s: line %u: ", config->path, line);
}

/* Returns the new length, or -1. */
static ssize_t from_utf16(char *text, size_t len)
{
	char *converted = allocated(malloc(2 * len)), *in = text, *out = converted;
	iconv_t converter = iconv_open("UTF-8", "UTF-16");
	size_t room = 2 * len;
	ssize_t result = -1;

	if (converter != (iconv_t)-1) {
		if (iconv(converter, &in, &len, &out, &room) != (size_t)-1) {
			result = out - converted;
			memcpy(text, converted, result);
		}
		iconv_close(converter);
	}
	free(converted);
	return result;
}

static void blank_out(char *text, const char *what)
{
	while ((text = strstr(text, what)))
		memset(text, ' ', strlen(what));
}

/* @text holds 2 * MAX_FILE_SIZE + 1 bytes. */
static int read_text(const char *path, char *text)
{
	FILE *file = fopen(path, "re");
	ssize_t len = file ? fread(text, 1, MAX_FILE_SIZE, file) : 0;
	int err = !file || ferror(file) ? errno : 0;

	if (file)
		fclose(file);
	if (err)
		return fail("cannot read %s: %s", path, strerror(err));
	if (len == MAX_FILE_SIZE)
		return fail("%s is 1 MiB or more, so it is not a list of caches", path);
	if (len >= 2 && (!memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2)))
		len = from_utf16(text, len);
	if (len < 0 || memchr(text, '\0', len))
		return fail("%s is not plain text: save it as UTF-8", path);
	text[len] = '\0';
	blank_out(text, UTF8_BOM);
	blank_out(text, NO_BREAK_SPACE);
	return 0;
}

static char *next_line(char **text)
{
	size_t len = strcspn(*text, "\r\n");
	bool crlf = !strncmp(*text + len, "\r\n", 2);
	char *line = strsep(text, "\r\n");

	if (crlf)
		++*text;
	return line;
}

static char *next_word(char **line)
{
	char *word;

	do {
		word = strsep(line, BLANKS);
	} while (word && !*word);
	return word && *word != '#' ? word : NULL;
}

static int parse_line(struct spec *spec, char *word, char *rest)
{
	const char *device = spec->settings.device;
	bool named = !strchr(word, '=');
	struct blockdev lower;
	dev_t number;

	if (cache_parse_name(named ? word : UNNAMED, spec->name))
		return -1;
	for (word = named ? next_word(&rest) : word; word; word = next_word(&rest))
		if (spec_add_word(spec, word))
			return -1;
	if (!*device)
		return fail("'%s' has no device: write NAME device=PATH key=value...", spec->name);
	if (*device != '/' && !parse_device_number(device, &number))
		return fail("device=%s is not valid: use a full path without quotes, %s", device,
			    "such as /dev/disk/by-id/..., or major:minor");
	/* Once for each line, since the search for an absent device is slow. */
	if (spec_device(spec, &lower))
		spec->number = lower.number;
	return 0;
}

static bool same_device(const struct spec *a, const struct spec *b)
{
	return a->number ? a->number == b->number : !strcmp(a->settings.device, b->settings.device);
}

static int check_unique(const struct config *config, const struct spec *spec)
{
	for (const struct spec *other = config->specs; other < spec; other++) {
		if (!strcmp(other->name, spec->name))
			return fail("line %u already uses the name '%s': choose another",
				    other->line, spec->name);
		if (same_device(other, spec))
			return fail("line %u already caches %s: keep one of the two", other->line,
				    spec->settings.device);
	}
	return 0;
}

static int add_cache(struct config *config, unsigned int line, char *word, char *rest)
{
	struct spec *spec;

	config->specs = allocated(reallocarray(config->specs, config->count + 1, sizeof(*spec)));
	spec = &config->specs[config->count];
	spec_init(spec);
	spec->line = line;
	if (parse_line(spec, word, rest) || check_unique(config, spec))
		return -1;
	config->count++;
	return 0;
}

/* A cache may be named total_size too, and then a key or a path follows. */
static bool is_total_size(const char *word, const char *rest)
{
	if (!rest || strcasecmp(word, TOTAL_SIZE))
		return budget_value(word);
	rest += strspn(rest, BLANKS);
	return *rest == '=' || isdigit((unsigned char)*rest);
}

static int add_total_size(struct config *config, unsigned int line, char *word, char *rest)
{
	u64 total;

	if (!budget_value(word) || next_word(&rest))
		return fail("write total_size=SIZE without spaces, on a line of its own");
	if (config->total_size_line)
		return fail("line %u already sets total_size: keep one of the two",
			    config->total_size_line);
	if (budget_parse(budget_value(word), &total))
		return -1;
	config->total_size = total;
	config->total_size_line = line;
	return 0;
}

int config_read(struct config *config, const char *path)
{
	char *text = allocated(malloc(2 * MAX_FILE_SIZE + 1)), *rest = text;
	int err = read_text(path, text);

	*config = (struct config){ .path = path };
	for (unsigned int number = 1; !err && rest; number++) {
		char *line = next_line(&rest), *word = next_word(&line);

		if (!word)
			continue;
		config_report_at(config, number);
		if (is_total_size(word, line) ? add_total_size(config, number, word, line) :
						add_cache(config, number, word, line))
			config->bad_lines++;
	}
	config_report_at(config, 0);
	free(text);
	return err;
}

void config_free(struct config *config)
{
	free(config->specs);
}
