// SPDX-License-Identifier: GPL-2.0
#include <linux/compiler.h>
#include <stdio.h>
#include <string.h>

#include "line.h"
#include "util.h"

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

/* One comma, as in blkparse's "8,0", makes no CSV: every format has three fields or more. */
char line_delimiter(const char *text)
{
	unsigned int most = 1;
	char best = 0, blank[2];

	/* blkparse has more commas in a remap, and may have them in a command's name. */
	if (sscanf(text, " %*[0-9],%*[0-9]%*[ \t]%*[0-9]%1[ \t]", blank) == 1)
		return 0;
	for (const char *delimiter = "\t;|,"; *delimiter; delimiter++) {
		unsigned int count = 0;

		for (const char *at = text; *at; at++)
			count += *at == *delimiter;
		if (count > most) {
			most = count;
			best = *delimiter;
		}
	}
	/* Tabs that pad or mix with spaces are just blanks. */
	if (best == '\t' && (*text == '\t' || strstr(text, "\t\t")))
		return 0;
	return best;
}

/* Returns the field at *@at, and moves on to the next one, or to NULL. */
static char *cut_field(char **at, char delimiter)
{
	char *field = *at, *quote, *end;

	while (is_blank(*field) && *field != delimiter)
		field++;
	quote = *field == '"' ? strchr(field + 1, '"') : NULL;
	end = quote ?: field;
	if (delimiter)
		end = strchrnul(end, delimiter);
	else
		while (likely((unsigned char)*end > ' ') || (*end && !is_blank(*end)))
			end++;
	*at = *end ? end + 1 : NULL;

	while (end > field && is_blank(end[-1]))
		end--;
	if (quote && quote + 1 == end) {
		field++;
		end--;
	}
	*end = 0;
	return field;
}

void line_split(struct line *line, char *text, char delimiter)
{
	unsigned int width = 0;

	line->text = text;
	line->delimiter = delimiter;
	while (text && width < MAX_FIELDS)
		line->field[width++] = cut_field(&text, delimiter);
	line_set_width(line, width);
}

void line_set_width(struct line *line, unsigned int width)
{
	line->width = width;
	while (width && !*line->field[width - 1])
		width--;
	line->count = width;
}

unsigned int line_filled(const struct line *line)
{
	unsigned int filled = 0;

	for (unsigned int i = 0; i < line->count; i++)
		filled += !!*line->field[i];
	return filled;
}

bool line_is_number(const struct line *line, int index)
{
	u64 ignored;

	return whole_number(line_field(line, index), &ignored);
}

bool line_has_number(const struct line *line)
{
	for (unsigned int i = 0; i < line->count; i++)
		if (line_is_number(line, i))
			return true;
	return false;
}

bool line_is_words(const struct line *line)
{
	unsigned int numbers = 0;

	for (unsigned int i = 0; i < line->count; i++)
		numbers += is_digit(*line->field[i]);
	return 2 * numbers <= line_filled(line);
}
