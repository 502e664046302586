/* SPDX-License-Identifier: GPL-2.0 */
/* A line of a trace, cut into fields. */
#ifndef SIM_LINE_H
#define SIM_LINE_H

#include <linux/types.h>

#define MAX_FIELDS 64

struct line {
	char *text;
	char *field[MAX_FIELDS];
	unsigned int count;
	unsigned int width;	/* with the empty fields at the end */
	char delimiter;
	char problem[256];	/* why it could not be read */
};

/* Guesses what parts a line's fields: a comma, a semicolon, a tab, a bar, or 0 for any blanks. */
char line_delimiter(const char *text);

/* Cuts @text up in place. Quotes, padding and empty fields at the end go. */
void line_split(struct line *line, char *text, char delimiter);

/* For whoever has moved the fields: there are now @width, the empty ones included. */
void line_set_width(struct line *line, unsigned int width);

/* Could it be a row of a table with @width columns? */
static inline bool line_has_width(const struct line *line, unsigned int width)
{
	return line->count <= width && width <= (line->delimiter ? line->width : line->count);
}

/* How many fields are not empty. */
unsigned int line_filled(const struct line *line);

static inline const char *line_field(const struct line *line, int index)
{
	return (unsigned int)index < line->count ? line->field[index] : "";
}

bool line_is_number(const struct line *line, int index);
bool line_has_number(const struct line *line);

/* Might it be a title or a header? */
bool line_is_words(const struct line *line);

#endif /* SIM_LINE_H */
