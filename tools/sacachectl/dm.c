// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <libdevmapper.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "dm.h"

static void ignore_log(int level, const char *file, int line, int err, const char *format, ...)
{
	(void)level, (void)file, (void)line, (void)err, (void)format;
}

/* @number is 0 if the caller names the device otherwise. */
static struct dm_task *new_task(int type, dev_t number)
{
	struct dm_task *task;

	dm_log_with_errno_init(ignore_log);
	task = dm_task_create(type);
	if (!task) {
		errno = geteuid() ? EACCES : ENODEV;
		return NULL;
	}
	if (number)
		dm_task_set_major_minor(task, major(number), minor(number), 0);
	/* A table may hold a key. */
	dm_task_secure_data(task);
	return task;
}

/* Destroys @task if it fails, or is not @ready. */
static bool run(struct dm_task *task, bool ready)
{
	int err;

	if (!task)
		return false;
	if (ready && dm_task_run(task))
		return true;
	err = dm_task_get_errno(task) ?: EINVAL;
	dm_task_destroy(task);
	errno = err;
	return false;
}

static bool run_once(struct dm_task *task, bool ready)
{
	if (!run(task, ready))
		return false;
	dm_task_destroy(task);
	return true;
}

bool dm_lines_read(struct dm_lines *lines, const struct blockdev *device, enum dm_query query)
{
	struct dm_task *task;
	struct dm_info info;
	void *next = NULL;

	*lines = (struct dm_lines){};
	errno = ENOTTY;
	if (strncmp(device->name, "dm-", 3))
		return false;
	task = new_task(query == DM_STATUS ? DM_DEVICE_STATUS : DM_DEVICE_TABLE, device->number);
	if (!run(task, task && dm_task_no_flush(task) &&
		 (query != DM_INACTIVE_TABLE || dm_task_query_inactive_table(task))))
		return false;
	dm_task_get_info(task, &info);
	lines->task = task;
	lines->read_only = info.read_only;
	lines->suspended = info.suspended;
	lines->line = allocated(calloc(info.target_count + 1, sizeof(*lines->line)));
	do {
		char *target, *parameters;
		uint64_t start, length;

		next = dm_get_next_target(task, next, &start, &length, &target, &parameters);
		if (target)
			lines->line[lines->count++] =
				(struct dm_line){ start, length, target, parameters };
	} while (next);
	return true;
}

void dm_lines_free(struct dm_lines *lines)
{
	if (lines->task)
		dm_task_destroy(lines->task);
	free(lines->line);
}

bool dm_lines_equal(const struct dm_lines *a, const struct dm_lines *b)
{
	for (size_t i = 0; i < a->count && i < b->count; i++)
		if (a->line[i].length != b->line[i].length ||
		    strcmp(a->line[i].target, b->line[i].target) ||
		    strcmp(a->line[i].parameters, b->line[i].parameters))
			return false;
	return a->count == b->count;
}

bool dm_table_line(const struct blockdev *device, const char *target, char *line)
{
	struct dm_lines table;
	bool match = dm_lines_read(&table, device, DM_LIVE_TABLE) && table.count == 1 &&
		     !strcmp(table.line->target, target);

	if (match)
		scnprintf(line, DM_LINE_LEN, "%s", table.line->parameters);
	dm_lines_free(&table);
	return match;
}

bool dm_send_message(const struct blockdev *device, u64 sector, const char *message, char *reply)
{
	struct dm_task *task = new_task(DM_DEVICE_TARGET_MSG, device->number);

	if (!run(task, task && dm_task_set_sector(task, sector) &&
		 dm_task_set_message(task, message)))
		return false;
	if (reply)
		scnprintf(reply, DM_LINE_LEN, "%s", dm_task_get_message_response(task) ?: "");
	dm_task_destroy(task);
	return true;
}

bool dm_create(const char *name, const char *uuid, dev_t *number)
{
	struct dm_task *task = new_task(DM_DEVICE_CREATE, 0);
	struct dm_info info;

	if (!run(task, task && dm_task_set_name(task, name) && dm_task_set_uuid(task, uuid)))
		return false;
	dm_task_get_info(task, &info);
	*number = makedev(info.major, info.minor);
	dm_task_destroy(task);
	return true;
}

bool dm_load(dev_t number, const struct dm_lines *table)
{
	struct dm_task *task = new_task(DM_DEVICE_RELOAD, number);
	bool ready = task && (!table->read_only || dm_task_set_ro(task));

	for (struct dm_line *line = table->line; line < dm_lines_end(table); line++)
		ready = ready && dm_task_add_target(task, line->start, line->length, line->target,
						    line->parameters);
	return run_once(task, ready);
}

bool dm_clear(dev_t number)
{
	return run_once(new_task(DM_DEVICE_CLEAR, number), true);
}

/* No caller needs a new node, so none waits for udev, and a kill leaves no semaphore behind. */
static bool tell_udev(struct dm_task *task, u16 flags)
{
	uint32_t cookie = 0;

	dm_udev_set_sync_support(0);
	return dm_task_set_cookie(task, &cookie, flags | DM_UDEV_DISABLE_LIBRARY_FALLBACK);
}

bool dm_resume(dev_t number, u16 udev_flags)
{
	struct dm_task *task = new_task(DM_DEVICE_RESUME, number);

	/* The bytes stay the same, so the file system need not be frozen. */
	return run_once(task, task && dm_task_skip_lockfs(task) && tell_udev(task, udev_flags));
}

bool dm_remove_when_unused(const char *uuid)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, 0);

	return run_once(task, task && dm_task_set_uuid(task, uuid) &&
			dm_task_deferred_remove(task) && tell_udev(task, 0));
}
