// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <libdevmapper.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cache.h"
#include "lvm.h"

#define PVID_LEN	32
#define LABEL_SECTORS	4
#define LOCK_FOLDER	"/run/lock/lvm"

/* One of a physical volume's first sectors. */
struct label {
	char id[8];
	u64 sector;
	u32 crc;
	u32 offset;	/* of the PVID */
	char rest[488];
};

static bool read_pvid(const struct blockdev *device, char *pvid)
{
	struct label labels[LABEL_SECTORS];
	char path[PATH_MAX];
	ssize_t len;
	int fd;

	scnprintf(path, sizeof(path), "/dev/%s", device->name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	len = read(fd, labels, sizeof(labels));
	close(fd);
	for (int i = 0; len == sizeof(labels) && i < LABEL_SECTORS; i++) {
		u32 offset = le32toh(labels[i].offset);

		if (!memcmp(labels[i].id, "LABELONE", sizeof(labels[i].id)) &&
		    offset <= sizeof(labels[i]) - PVID_LEN)
			return scnprintf(pvid, PVID_LEN + 1, "%.*s", PVID_LEN,
					 (char *)&labels[i] + offset) == PVID_LEN;
	}
	return false;
}

/* Whether the line has the word KEY=VALUE. */
static bool has_field(const char *line, const char *key, const char *value)
{
	const char *word = strstr(line, key);

	if (!word)
		return false;
	word += strlen(key);
	return strcspn(word, "\n ") == strlen(value) && !strncmp(word, value, strlen(value));
}

static void advise(FILE *file, const struct blockdev *device, const char *cached)
{
	char pvid[PVID_LEN + 1], *line = NULL;
	bool elsewhere = false;
	size_t size;

	if (!read_pvid(device, pvid))
		return;
	rewind(file);
	while (!elsewhere && getline(&line, &size, file) > 0)
		elsewhere = has_field(line, "PVID=", pvid) && !has_field(line, "IDNAME=", cached);
	free(line);
	if (!elsewhere)
		return;
	report("note: LVM's devices file lists /dev/%s, so LVM ignores the cache", device->name);
	report("once it exists, run: lvm lvmdevices --delpvid %s && lvm lvmdevices --adddev %s",
	       pvid, cached);
}

void lvm_advise(const struct blockdev *lower, const char *name)
{
	char path[PATH_MAX], disk[NAME_MAX];
	struct blockdev part;
	glob_t partitions;
	FILE *file;

	scnprintf(path, sizeof(path), "%s/devices/system.devices",
		  getenv("LVM_SYSTEM_DIR") ?: "/etc/lvm");
	file = fopen(path, "re");
	if (!file)
		return;
	scnprintf(disk, sizeof(disk), "/dev/%s%s", strcmp(name, UNNAMED) ? UNNAMED "-" : "", name);
	advise(file, lower, disk);

	blockdev_partitions(lower, &partitions);
	for (size_t i = 0; i < partitions.gl_pathc; i++) {
		if (!blockdev_at(&part, "%s", partitions.gl_pathv[i]))
			continue;
		scnprintf(path, sizeof(path), "%s%s%lld", disk,
			  isdigit(disk[strlen(disk) - 1]) ? "p" : "",
			  sysfs_number("%s/partition", part.dir));
		advise(file, &part, path);
	}
	globfree(&partitions);
	fclose(file);
}

int lvm_lock(const struct blockdev *device)
{
	char uuid[sizeof("LVM-")], name[NAME_MAX + 1], path[PATH_MAX];
	char *group = name, *volume, *layer;
	struct stat status;
	int fd;

	if (!sysfs_read(uuid, sizeof(uuid), "%s/dm/uuid", device->dir) || strcmp(uuid, "LVM-") ||
	    !sysfs_read(name, sizeof(name), "%s/dm/name", device->dir) ||
	    !dm_split_lvm_name(NULL, NULL, &group, &volume, &layer))
		return 0;
	scnprintf(path, sizeof(path), LOCK_FOLDER "/V_%s", group);
	mkdir(LOCK_FOLDER, 0700);
	for (;;) {
		fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
		if (fd < 0 || flock(fd, LOCK_EX) || fstat(fd, &status))
			return fail("cannot take LVM's lock %s: %s", path, strerror(errno));
		/* LVM deletes the file as it unlocks it. */
		if (status.st_nlink)
			return 0;
		close(fd);
	}
}
