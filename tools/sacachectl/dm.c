// SPDX-License-Identifier: GPL-2.0
#include <libdevmapper.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "dm.h"

static void ignore_log(int level, const char *file, int line, int err, const char *format, ...)
{
	(void)level, (void)file, (void)line, (void)err, (void)format;
}

static struct dm_task *run_task(const struct blockdev *device, int type, const char *message)
{
	struct dm_task *task;

	if (strncmp(device->name, "dm-", 3))
		return NULL;
	dm_log_with_errno_init(ignore_log);
	task = dm_task_create(type);
	if (!task)
		return NULL;
	if (dm_task_set_major_minor(task, major(device->number), minor(device->number), 0) &&
	    (message ? dm_task_set_message(task, message) : dm_task_no_flush(task)) &&
	    dm_task_run(task))
		return task;
	dm_task_destroy(task);
	return NULL;
}

static bool read_line(const struct blockdev *device, int type, const char *target, char *line)
{
	struct dm_task *task = run_task(device, type, NULL);
	char *found, *parameters;
	uint64_t start, length;
	bool match;

	if (!task)
		return false;
	match = !dm_get_next_target(task, NULL, &start, &length, &found, &parameters) && found &&
		!strcmp(found, target);
	if (match)
		scnprintf(line, DM_LINE_LEN, "%s", parameters);
	dm_task_destroy(task);
	return match;
}

bool dm_table_line(const struct blockdev *device, const char *target, char *line)
{
	return read_line(device, DM_DEVICE_TABLE, target, line);
}

bool dm_status_line(const struct blockdev *device, const char *target, char *line)
{
	return read_line(device, DM_DEVICE_STATUS, target, line);
}

bool dm_send_message(const struct blockdev *device, const char *message)
{
	struct dm_task *task = run_task(device, DM_DEVICE_TARGET_MSG, message);

	if (task)
		dm_task_destroy(task);
	return task;
}
