/* SPDX-License-Identifier: GPL-2.0 */
/* What sacachectl asks of device-mapper. Nothing here prints, and a failure sets errno. */
#ifndef SACACHECTL_DM_H
#define SACACHECTL_DM_H

#include "sysfs.h"

#define DM_LINE_LEN	8192
#define SECTOR_SIZE	512

struct dm_line {
	u64 start, length;	/* in sectors */
	const char *target;
	char *parameters;
};

/* A device's table or status. The strings belong to the task. */
struct dm_lines {
	struct dm_task *task;
	struct dm_line *line;
	size_t count;
	bool read_only, suspended;
};

enum dm_query { DM_LIVE_TABLE, DM_INACTIVE_TABLE, DM_STATUS };

static inline struct dm_line *dm_lines_end(const struct dm_lines *lines)
{
	return lines->line + lines->count;
}

/* A failure leaves no lines, which may be freed too. */
bool dm_lines_read(struct dm_lines *lines, const struct blockdev *device, enum dm_query query);
void dm_lines_free(struct dm_lines *lines);
bool dm_lines_equal(const struct dm_lines *a, const struct dm_lines *b);
/* If @device's table is a single @target, copies the rest of its line to @line[DM_LINE_LEN]. */
bool dm_table_line(const struct blockdev *device, const char *target, char *line);

/* To the target at @sector. @reply is NULL, or holds DM_LINE_LEN bytes. */
bool dm_send_message(const struct blockdev *device, u64 sector, const char *message, char *reply);

/* The device has no table yet, and so no folder in sysfs. */
bool dm_create(const char *name, const char *uuid, dev_t *number);
bool dm_load(dev_t number, const struct dm_lines *table);
bool dm_clear(dev_t number);
/* The kernel suspends the device, swaps its tables and resumes it, all in this one call. */
bool dm_resume(dev_t number, u16 udev_flags);
/* If the device is open, the kernel removes it at its last close. */
bool dm_remove_when_unused(const char *uuid);

#endif /* SACACHECTL_DM_H */
