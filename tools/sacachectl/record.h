/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One line of text about a disk, kept in /run from one command to the next. A record only improves
 * what is printed, so a failure to write it is no error. It lapses when its disk is removed.
 */
#ifndef SACACHECTL_RECORD_H
#define SACACHECTL_RECORD_H

#include "sysfs.h"

#define RECORD_TEXT_LEN 128

void record_write(const struct blockdev *disk, const char *kind, const char *text);
/* @text is NULL, or holds RECORD_TEXT_LEN bytes. */
bool record_read(const struct blockdev *disk, const char *kind, char *text);
void record_delete(const struct blockdev *disk, const char *kind);

#endif /* SACACHECTL_RECORD_H */
