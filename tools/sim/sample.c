// SPDX-License-Identifier: GPL-2.0
#include "sample.h"
#include "util.h"

void sample_add(struct sample *sample, const char *text)
{
	sample->row[sample->count].text = must(strdup(text));
	sample->text[sample->count++] = must(strdup(text));
}

void sample_split(struct sample *sample, char delimiter)
{
	for (unsigned int i = 0; i < sample->count; i++) {
		struct line *row = &sample->row[i];

		memcpy(row->text, sample->text[i], strlen(sample->text[i]) + 1);
		line_split(row, row->text, delimiter);
	}
}

void sample_clear(struct sample *sample)
{
	while (sample->count) {
		free(sample->text[--sample->count]);
		free(sample->row[sample->count].text);
	}
}

bool sample_has_width(const struct sample *sample, unsigned int width)
{
	for (unsigned int i = 0; i < sample->count; i++)
		if (line_has_width(&sample->row[i], width))
			return true;
	return false;
}
