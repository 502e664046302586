// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <linux/kernel.h>

#include "align.h"
#include "header.h"
#include "policy/map.h"
#include "util.h"

#define OPS		"type op opcode operation optype rw rwbs rwflag readwrite direction dir " \
			"action cmd command mode t"
#define WRITE_FLAGS	"write iswrite"
#define READ_FLAGS	"read isread"
#define LENGTHS		"size length len count transfersize xfersize"
/* These could be in any unit. */
#define PLACES		"start address addr position pos block blk blkno blockno blocknumber"
#define VOLUMES		"volume vol disk vdisk device dev lun asu host server machine node drive " \
			"file namespace ns vm target partition major minor image pool tenant"
#define VOLUME_ENDINGS	"id no nr num number name index idx path uuid"
#define NUMBERS		"ts pid tid cpu seq sequence response duration elapsed"
#define PROCESSES	"comm process processname"
#define IDLE		NUMBERS " " PROCESSES " md5 hash version flags priority date"

/* Headers whose publishers say what the names leave open. The columns may be in any order. */
static const struct publisher {
	const char *names;
	u64 start_unit, length_unit;
	enum coding coding;
} publishers[] = {
	/* Tencent CBS, SPC, CloudPhysics and FIU */
	{ "timestamp offset size iotype volumeid", SECTOR_SIZE, SECTOR_SIZE, CODING_ONE_WRITES },
	{ "asu lba size opcode timestamp", SECTOR_SIZE, 1, CODING_WORDS },
	{ "version time op size lbn", SECTOR_SIZE, 1, CODING_SCSI },
	{ "ts timestamp pid process lba size op type rw major minor md5 hash", SECTOR_SIZE,
	  SECTOR_SIZE, CODING_WORDS },
};

static const struct unit {
	const char *one, *many;
	u64 bytes;
} units[] = {
	{ "byte", "bytes b", 1 },
	{ "sector sect lba lbn slba", "sectors 512b 512byteblocks 512bytesblocks", SECTOR_SIZE },
	{ "", "kb kib", 1024 },
	{ "page", "pages", SAC_PAGE_SIZE },
};

/* Is @name one of @heads and then one of @tails? */
static bool is_pair(const char *name, const char *heads, const char *tails)
{
	char head[32];

	for (int len = 1; name[0] && name[len]; len++) {
		scnprintf(head, sizeof(head), "%.*s", len, name);
		if (is_one_of(head, heads) && is_one_of(name + len, tails))
			return true;
	}
	return false;
}

/* "io_size" and "request_type" say no more than "size" and "type". */
static const char *stem(const char *name)
{
	static const char *const prefixes[] = { "io", "request", "req" };

	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
		if (!strncmp(name, prefixes[i], strlen(prefixes[i])))
			return name + strlen(prefixes[i]);
	return name;
}

/* These two set @unit to 0 if the name does not give it. */
static bool is_start(const char *name, u64 *unit)
{
	name = stem(name);
	for (const struct unit *u = units; u < units + ARRAY_SIZE(units); u++) {
		*unit = u->bytes;
		if (is_one_of(name, u->one) || is_pair(name, "start starting first", u->one) ||
		    is_pair(name, u->one, "offset start id no num number address") ||
		    is_pair(name, "offset offsetin " PLACES, u->one) ||
		    is_pair(name, "offset offsetin " PLACES, u->many))
			return true;
	}
	*unit = is_one_of(name, "offset off startoffset");
	return *unit || is_one_of(name, PLACES);
}

static bool is_length(const char *name, u64 *unit)
{
	name = stem(name);
	for (const struct unit *u = units; u < units + ARRAY_SIZE(units); u++) {
		*unit = u->bytes;
		if ((name[0] && name[1] && is_one_of(name, u->many)) ||
		    is_pair(name, u->one, "count cnt") ||
		    is_pair(name, "n nr num sizein lengthin " LENGTHS, u->one) ||
		    is_pair(name, "n nr num sizein lengthin " LENGTHS, u->many))
			return true;
	}
	*unit = 0;
	return is_one_of(name, LENGTHS " blocks nblocks blockcount");
}

static bool is_op(const char *name)
{
	return is_one_of(stem(name), OPS " " WRITE_FLAGS " " READ_FLAGS);
}

static bool is_volume(const char *name)
{
	return is_one_of(name, VOLUMES) || is_pair(name, VOLUMES, VOLUME_ENDINGS);
}

static enum content content_of(const char *name)
{
	if (is_one_of(name, NUMBERS) || strstr(name, "time") || !strncmp(name, "lat", 3))
		return CONTENT_NUMBER;
	return is_one_of(name, PROCESSES " cmd command task") ? CONTENT_PROCESS : CONTENT_ANY;
}

bool header_take(struct header *header, const struct line *line)
{
	struct header found = { .delimiter = line->delimiter };
	bool start = false, length = false, op = false;
	u64 unit;

	for (unsigned int i = 0; i < line->count; i++) {
		char *name = found.name[found.count];
		size_t len = 0;

		for (const char *at = line->field[i]; *at && len < sizeof(*found.name) - 1; at++)
			if (isalnum((unsigned char)*at))
				name[len++] = tolower((unsigned char)*at);
		found.content[found.count] = content_of(name);
		found.from[found.count] = line->field[i] - line->text;
		found.to[found.count] = found.from[found.count] + strlen(line->field[i]);
		/* A comment's mark is no column. */
		found.count += i || line->delimiter || strcmp(line->field[0], "#");
		start |= is_start(name, &unit);
		length |= is_length(name, &unit);
		op |= is_op(name);
	}
	if (start + length + op < 2)
		return false;
	*header = found;
	return true;
}

static const struct publisher *find_publisher(const struct header *header)
{
	for (const struct publisher *p = publishers; p < publishers + ARRAY_SIZE(publishers); p++) {
		unsigned int known = 0;

		for (unsigned int i = 0; i < header->count; i++)
			known += is_one_of(header->name[i], p->names);
		if (known == header->count && known >= (strstr(p->names, "md5") ? 8 : 5))
			return p;
	}
	return NULL;
}

/* Of several names, one that gives its unit wins: "start" beside "offset" is a time. */
static bool find_measure(const struct header *header, struct line *row, const char *what,
			 bool (*is)(const char *name, u64 *unit), struct measure *measure)
{
	int rival = -1;
	u64 unit;

	for (unsigned int i = 0; i < header->count; i++) {
		if (!is(header->name[i], &unit))
			continue;
		if (measure->at < 0 || (unit && !measure->unit)) {
			*measure = (struct measure){ i, unit };
			rival = -1;
		} else if (!unit == !measure->unit) {
			rival = i;
		}
	}
	if (rival >= 0)
		return refuse(row, "both '%s' and '%s' could be the %s", header->name[measure->at],
			      header->name[rival], what);
	return measure->at >= 0 || refuse(row, "the header does not name the %s", what);
}

/* What most cells of a column are, blanks apart. The later, the more likely an operation. */
enum cells { CELLS_TEXT, CELLS_NUMBERS, CELLS_BLANK, CELLS_OTHER_OPS, CELLS_READS_AND_WRITES };

static enum cells survey_op(const struct header *header, const struct sample *sample,
			    const struct columns *columns)
{
	unsigned int ops[OP_OTHER + 1] = {}, numbers = 0, transfers;

	for (unsigned int i = 0; i < sample->count; i++) {
		struct line row = sample->row[i];
		const char *cell;

		align_row(&row, header, columns);
		cell = line_field(&row, columns->op);
		ops[columns_op(cell, CODING_WORDS)] += !!*cell;
		numbers += is_digit(*cell);
	}
	transfers = ops[OP_READ] + ops[OP_WRITE];
	if (transfers && transfers >= ops[OP_UNKNOWN])
		return CELLS_READS_AND_WRITES;
	if (transfers + ops[OP_OTHER] > ops[OP_UNKNOWN])
		return CELLS_OTHER_OPS;
	if (!ops[OP_UNKNOWN])
		return CELLS_BLANK;
	return 2 * numbers > ops[OP_UNKNOWN] ? CELLS_NUMBERS : CELLS_TEXT;
}

/* Several columns may have such names as "type" and "command". Sets @cells for the one chosen. */
static bool find_op(const struct header *header, struct sample *sample, struct columns *columns,
		    enum cells *cells)
{
	struct columns trial = *columns;

	for (trial.op = 0; trial.op < (int)header->count; trial.op++) {
		const char *name = stem(header->name[trial.op]);
		enum cells found;

		if (!is_op(header->name[trial.op]))
			continue;
		if (is_one_of(name, WRITE_FLAGS))
			trial.coding = CODING_ONE_WRITES;
		else if (is_one_of(name, READ_FLAGS))
			trial.coding = CODING_ONE_READS;
		found = survey_op(header, sample, &trial);
		if (columns->op < 0 || found > *cells || trial.coding) {
			*columns = trial;
			*cells = found;
		}
		if (trial.coding || found == CELLS_READS_AND_WRITES)
			return true;
	}
	if (columns->op < 0)
		return refuse(sample->row, "the header does not name the operation");
	return *cells != CELLS_NUMBERS ||
	       refuse(sample->row, "'%s' is a number, and either number could be a write",
		      header->name[columns->op]);
}

static bool settle_units(const struct header *header, struct line *row, struct columns *columns)
{
	struct measure *start = &columns->start, *length = &columns->length;
	const char *start_name = header->name[start->at], *length_name = header->name[length->at];

	/* A bare "offset" is in bytes only if the length is. */
	if (!start->unit || (length->unit > 1 && is_one_of(stem(start_name), "offset off")))
		return refuse(row, "'%s' could be in bytes, sectors or pages", start_name);
	if (!length->unit && start->unit == 1 && !strstr(length_name, "block"))
		length->unit = 1;
	if (!length->unit && start->unit > 1 && is_one_of(length_name, "count blocks nblocks"))
		length->unit = start->unit;
	return length->unit ||
	       refuse(row, "'%s' could be in bytes, sectors or pages", length_name);
}

bool header_columns(const struct header *header, struct sample *sample, struct columns *columns)
{
	const struct publisher *publisher = find_publisher(header);
	struct line *row = sample->row;
	enum cells cells = CELLS_BLANK;

	*columns = NO_COLUMNS;
	for (unsigned int i = 0; i < header->count; i++) {
		if (!is_volume(header->name[i]))
			continue;
		if (columns->nr_volumes == VOLUME_PARTS)
			return refuse(row, "over %d columns could be the volume", VOLUME_PARTS);
		columns->volume[columns->nr_volumes++] = i;
	}
	if (publisher)
		columns->coding = publisher->coding;
	if (!find_measure(header, row, "length", is_length, &columns->length) ||
	    !find_measure(header, row, "start", is_start, &columns->start) ||
	    !find_op(header, sample, columns, &cells))
		return false;
	/* Names as common as Tencent's are theirs only with their kind of operation. */
	if (!publisher || (publisher->coding && cells >= CELLS_OTHER_OPS))
		return settle_units(header, row, columns);
	columns->start.unit = publisher->start_unit;
	columns->length.unit = publisher->length_unit;
	return true;
}

const char *header_unknown(const struct header *header)
{
	for (unsigned int i = 0; i < header->count; i++) {
		const char *name = header->name[i];
		u64 unit;

		if (*name && !is_op(name) && !is_volume(name) && !is_start(name, &unit) &&
		    !is_length(name, &unit) && !is_one_of(name, IDLE) &&
		    header->content[i] != CONTENT_NUMBER)
			return name;
	}
	return NULL;
}
