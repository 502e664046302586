// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "record.h"

#define FOLDER	"/run/sacache"
#define PATH	FOLDER "/%s.%s"

/* No later disk of the same name has the same number. */
static long long instance(const struct blockdev *disk)
{
	return sysfs_number("%s/diskseq", disk->dir);
}

void record_write(const struct blockdev *disk, const char *kind, const char *text)
{
	char path[PATH_MAX];
	FILE *file;

	scnprintf(path, sizeof(path), PATH, disk->name, kind);
	mkdir(FOLDER, 0755);
	file = fopen(path, "we");
	if (!file)
		return;
	fprintf(file, "%lld %s\n", instance(disk), text);
	fclose(file);
}

bool record_read(const struct blockdev *disk, const char *kind, char *text)
{
	char line[RECORD_TEXT_LEN], *rest;

	if (!sysfs_read(line, sizeof(line), PATH, disk->name, kind) ||
	    strtoll(line, &rest, 10) != instance(disk))
		return false;
	if (text)
		scnprintf(text, RECORD_TEXT_LEN, "%s", rest);
	return true;
}

void record_delete(const struct blockdev *disk, const char *kind)
{
	char path[PATH_MAX];

	scnprintf(path, sizeof(path), PATH, disk->name, kind);
	unlink(path);
}
