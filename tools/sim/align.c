// SPDX-License-Identifier: GPL-2.0
#include "align.h"
#include "header.h"
#include "util.h"

/* The ways to match fields with columns, in the order in which they are tried. */
enum method {
	BY_POSITION,	/* each field stands under its column's name */
	BY_CONTENT,	/* each field is of the kind that its column holds */
	WITHOUT_OP,	/* the same, but the operation is blank */
	NR_METHODS
};

struct match {
	const struct line *row;
	const struct header *header;
	const struct columns *columns;
	enum method method;
	u64 failed[MAX_FIELDS];		/* for each column, a bit for each field tried in vain */
	char *cell[MAX_FIELDS];
};

static bool is_under(const struct match *match, unsigned int field, int column)
{
	const struct line *row = match->row;
	size_t from;

	if (field >= row->count)
		return false;
	from = row->field[field] - row->text;
	return from < match->header->to[column] &&
	       from + strlen(row->field[field]) > match->header->from[column];
}

static bool is_measure(const struct columns *columns, int column)
{
	return column == columns->start.at || column == columns->length.at;
}

static bool may_hold(const struct match *match, int column, unsigned int field)
{
	const char *text = line_field(match->row, field);

	if (!*text || (match->method == BY_POSITION && !is_under(match, field, column)))
		return false;
	if (column == match->columns->op)
		return match->method != WITHOUT_OP && columns_op(text, match->columns->coding);
	if (is_measure(match->columns, column))
		return line_is_number(match->row, field);
	return match->header->content[column] != CONTENT_NUMBER || is_digit(*text);
}

/* @field is the first that no earlier column has taken. */
static bool may_be_blank(const struct match *match, int column, unsigned int field)
{
	if (match->method == BY_POSITION)
		return !is_under(match, field - 1, column) && !is_under(match, field, column);
	if (column == match->columns->op)
		return match->method == WITHOUT_OP;
	return !is_measure(match->columns, column);
}

/* Matches columns from @column on with fields from @field on. Blanks go as late as they can. */
static bool match_from(struct match *match, unsigned int column, unsigned int field)
{
	unsigned int count = match->row->count, last = field;

	if (column == match->header->count)
		return field == count;
	if (match->failed[column] >> field & 1)
		return false;
	if (may_hold(match, column, field)) {
		if (match->header->content[column] == CONTENT_PROCESS &&
		    (int)column != match->columns->op && match->method != WITHOUT_OP)
			last = count - 1;
		match->cell[column] = match->row->field[field];
		for (unsigned int end = field; end <= last; end++)
			if (match_from(match, column + 1, end + 1))
				return true;
	}
	match->cell[column] = "";
	if (may_be_blank(match, column, field) && match_from(match, column + 1, field))
		return true;
	match->failed[column] |= 1ULL << field;
	return false;
}

/* If a row has as many single spaces as its header, then each space ends a cell. */
static bool match_spaces(struct match *match)
{
	const struct line *row = match->row;
	unsigned int column = 0;
	const char *at = row->text;

	for (unsigned int i = 0; i < row->width; i++) {
		for (; at < row->field[i] && column < match->header->count; at++)
			match->cell[column++] = "";
		if (column == match->header->count)
			return false;
		match->cell[column++] = row->field[i];
		at += strlen(row->field[i]) + 1;
	}
	return column == match->header->count && row->count < column;
}

static bool match_row(struct match *match)
{
	const struct columns *columns = match->columns;

	if (match_spaces(match))
		return true;
	for (match->method = 0; match->method < NR_METHODS; match->method++) {
		memset(match->failed, 0, match->header->count * sizeof(*match->failed));
		/* A row that has neither an operation nor a start is damaged, not blank. */
		if (match_from(match, 0, 0))
			return *match->cell[columns->op] || *match->cell[columns->start.at];
	}
	return false;
}

/* Tabs that make a row wider than its header are padding. */
static void drop_padding(struct line *row)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < row->count; i++)
		if (*row->field[i])
			row->field[count++] = row->field[i];
	line_set_width(row, count);
}

void align_row(struct line *row, const struct header *header, const struct columns *columns)
{
	struct match match;

	if (row->delimiter == '\t' && row->count > header->count &&
	    line_filled(row) == header->count)
		drop_padding(row);
	if (row->delimiter || row->count == MAX_FIELDS)
		return;
	match.row = row;
	match.header = header;
	match.columns = columns;
	if (!match_row(&match))
		return;
	memcpy(row->field, match.cell, header->count * sizeof(*match.cell));
	line_set_width(row, header->count);
}
