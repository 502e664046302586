/* SPDX-License-Identifier: GPL-2.0 */
/* The little that sacachectl asks of device-mapper. */
#ifndef SACACHECTL_DM_H
#define SACACHECTL_DM_H

#include "sysfs.h"

#define DM_LINE_LEN 8192

/*
 * If @device's table is a single @target, these copy the rest of its table or status line to
 * @line, which holds DM_LINE_LEN bytes. They print nothing.
 */
bool dm_table_line(const struct blockdev *device, const char *target, char *line);
bool dm_status_line(const struct blockdev *device, const char *target, char *line);

bool dm_send_message(const struct blockdev *device, const char *message);

#endif /* SACACHECTL_DM_H */
