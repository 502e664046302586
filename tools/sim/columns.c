// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>

#include "columns.h"
#include "policy/map.h"
#include "util.h"

enum role { ROLE_NONE, ROLE_VOLUME, ROLE_OP, ROLE_START, ROLE_LENGTH };

static const struct name {
	const char *words;
	enum role role;
	unsigned int value;	/* a unit or a coding */
} names[] = {
	{ "- _ time skip",	ROLE_NONE, 0 },
	{ "volume",		ROLE_VOLUME, 0 },
	{ "op operation",	ROLE_OP, CODING_WORDS },
	{ "is-write",		ROLE_OP, CODING_ONE_WRITES },
	{ "is-read",		ROLE_OP, CODING_ONE_READS },
	{ "scsi-op",		ROLE_OP, CODING_SCSI },
	{ "offset",		ROLE_START, 1 },
	{ "sector",		ROLE_START, SECTOR_SIZE },
	{ "page",		ROLE_START, SAC_PAGE_SIZE },
	{ "bytes",		ROLE_LENGTH, 1 },
	{ "sectors",		ROLE_LENGTH, SECTOR_SIZE },
	{ "pages",		ROLE_LENGTH, SAC_PAGE_SIZE },
};

static const struct name *find_name(const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!*word || is_one_of(word, names[i].words))
			return &names[i];
	errx(EXIT_USAGE, "unknown column '%s': use volume; %s; %s; or - for any other", word,
	     "op, is-write, is-read or scsi-op", "offset, sector or page; bytes, sectors or pages");
}

static void place(int *slot, int at, const char *what)
{
	if (*slot >= 0)
		errx(EXIT_USAGE, "--columns names the %s twice", what);
	*slot = at;
}

static void add_column(struct columns *columns, char *item, int at)
{
	const struct name *name = find_name(strsep(&item, "*"));
	u64 factor = 1;

	if (item && (name->role < ROLE_START || !whole_number(item, &factor) || !factor ||
		     factor > 1 << 30))
		errx(EXIT_USAGE, "bad '*%s' in --columns: %s", item,
		     "a start or a length takes a whole factor, as in offset*8192");
	switch (name->role) {
	case ROLE_NONE:
		break;
	case ROLE_VOLUME:
		if (columns->nr_volumes == VOLUME_PARTS)
			errx(EXIT_USAGE, "--columns takes at most %d for the volume", VOLUME_PARTS);
		columns->volume[columns->nr_volumes++] = at;
		break;
	case ROLE_OP:
		place(&columns->op, at, "operation");
		columns->coding = name->value;
		break;
	case ROLE_START:
		place(&columns->start.at, at, "start");
		columns->start.unit = name->value * factor;
		break;
	case ROLE_LENGTH:
		place(&columns->length.at, at, "length");
		columns->length.unit = name->value * factor;
		break;
	}
}

void columns_from_list(struct columns *columns, const char *list)
{
	char *copy = must(strdup(list));
	struct line line;

	*columns = NO_COLUMNS;
	line_split(&line, copy, ',');
	for (unsigned int i = 0; i < line.count; i++)
		add_column(columns, line.field[i], i);
	free(copy);
	if (columns->start.at < 0)
		errx(EXIT_USAGE, "--columns needs a start: offset, sector or page");
	if (columns->length.at < 0)
		columns->length.unit = columns->start.unit;
}

/* As blktrace and BPF tools write it: F for a flush before, the operation, then its flags. */
static enum op op_from_rwbs(const char *text)
{
	text += is_word((char[]){ text[0], 0 }, "f") && text[1];
	if (!*text || strlen(text) > 5 || text[1 + strspn(text + 1, "FASMEfasme")])
		return OP_UNKNOWN;
	if (strchr("Rr", *text))
		return OP_READ;
	if (strchr("Ww", *text))
		return OP_WRITE;
	return strchr("DFNdfn", *text) ? OP_OTHER : OP_UNKNOWN;
}

static enum op op_from_word(const char *text)
{
	if (is_word(text, "read"))
		return OP_READ;
	if (is_word(text, "write"))
		return OP_WRITE;
	if (is_one_of(text, "rd diskread"))
		return OP_READ;
	if (is_one_of(text, "wr diskwrite"))
		return OP_WRITE;
	if (is_one_of(text, "discard trim unmap flush sync diskflush"))
		return OP_OTHER;
	return op_from_rwbs(text);
}

/* READ and WRITE of 6, 10, 12 and 16 bytes, in hexadecimal. */
static enum op op_from_scsi(const char *text)
{
	char *rest;
	unsigned long code = strtoul(text, &rest, 16);

	if (!*text || *rest || code > 0xff)
		return OP_UNKNOWN;
	if (code == 0x08 || code == 0x28 || code == 0xa8 || code == 0x88)
		return OP_READ;
	return code == 0x0a || code == 0x2a || code == 0xaa || code == 0x8a ? OP_WRITE : OP_OTHER;
}

enum op columns_op(const char *text, enum coding coding)
{
	if (coding == CODING_ONE_WRITES || coding == CODING_ONE_READS) {
		bool one = is_one_of(text, "1 true");

		if (one || is_one_of(text, "0 false"))
			return one == (coding == CODING_ONE_WRITES) ? OP_WRITE : OP_READ;
	}
	return (coding == CODING_SCSI ? op_from_scsi(text) : OP_UNKNOWN) ?: op_from_word(text);
}

bool columns_parse(struct line *line, struct columns *columns, struct request *request)
{
	const char *text = columns->op < 0 ? "R" : line_field(line, columns->op);
	enum op op;

	if (!*text) {
		/* A row that is cut short is damaged, not blank. */
		if ((int)line->width <= columns->op)
			return refuse(line, "the operation is missing");
		request->omission = OMIT_BLANK;
		return true;
	}
	op = columns_op(text, columns->coding);
	if (op == OP_UNKNOWN)
		return refuse(line, "'%.40s' is neither a read nor a write", text);
	if (op == OP_OTHER) {
		request->omission = OMIT_OTHER;
		return true;
	}
	request->write = op == OP_WRITE;
	request->meta = strpbrk(text, "Mm");
	for (unsigned int i = 0; i < columns->nr_volumes; i++) {
		if (columns->volume[i] >= (int)line->width)
			return refuse(line, "the volume is missing");
		request->volume[i] = line->field[columns->volume[i]];
	}
	return request_extent(request, line, columns->start, columns->length);
}
