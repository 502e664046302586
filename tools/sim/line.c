// SPDX-License-Identifier: GPL-2.0
#include <linux/compiler.h>
#include <string.h>

#include "line.h"

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

/* One comma, as in blkparse's "8,0", makes no CSV: every format has three fields or more. */
char line_delimiter(const char *text)
{
	unsigned int most = 1;
	char best = 0;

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
	unsigned int count = 0;

	while (text && count < MAX_FIELDS)
		line->field[count++] = cut_field(&text, delimiter);
	while (count && !*line->field[count - 1])
		count--;
	line->count = count;
}
