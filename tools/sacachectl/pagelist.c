// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pagelist.h"

#define MAGIC		"SACWARM\n"
#define VERSION		1
#define CRC32_POLY	0xedb88320

#define useless(...) (report(__VA_ARGS__), PAGELIST_USELESS)

/* Every version starts with the first two. */
struct header {
	char magic[8];
	__le32 version;
	__le32 checksum;	/* of all that follows it */
	__le64 file_size;
	__le64 pages;
	__le64 device_size;
};

/* Errors stay in the file's flag. */
static u32 checksum(FILE *file)
{
	u32 table[256], crc = ~0U;
	int byte;

	for (u32 i = 0; i < ARRAY_SIZE(table); i++) {
		table[i] = i;
		for (int bit = 0; bit < 8; bit++)
			table[i] = table[i] >> 1 ^ (table[i] & 1 ? CRC32_POLY : 0);
	}
	fseeko(file, offsetof(struct header, file_size), SEEK_SET);
	while ((byte = getc_unlocked(file)) != EOF)
		crc = crc >> 8 ^ table[(u8)(crc ^ byte)];
	return ~crc;
}

static bool put_header(FILE *file, const struct header *header)
{
	return !fseeko(file, 0, SEEK_SET) && fwrite(header, sizeof(*header), 1, file) &&
	       !fflush(file) && !ferror(file);
}

static bool fill(struct runs *runs, const struct identity *device, struct sorter *keys)
{
	struct header header = { .version = htole32(VERSION) };
	FILE *file = runs->file;

	memcpy(header.magic, MAGIC, sizeof(header.magic));
	fwrite(&header, sizeof(header), 1, file);
	fprintf(file, "%s%c%s%c%s%c", device->content, 0, device->hardware, 0, device->name, 0);
	sorter_write(keys, runs);
	header.file_size = htole64(ftello(file));
	header.device_size = htole64(device->size);
	header.pages = htole64(runs->keys);
	if (!put_header(file, &header))
		return false;
	header.checksum = htole32(checksum(file));
	return put_header(file, &header) && !fsync(fileno(file));
}

/* If this fails, a power cut brings the old list back, which is whole too. */
static void sync_folder(const char *path)
{
	char *folder = allocated(strndup(path, basename(path) - path));
	int fd = open(*folder ? folder : ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
	free(folder);
}

static s64 replace(const char *path, const struct identity *device, struct sorter *keys)
{
	char draft[PATH_MAX + sizeof(".XXXXXX")];
	struct runs runs = {};
	int fd, err = 0;

	scnprintf(draft, sizeof(draft), "%s.XXXXXX", path);
	fd = mkostemp(draft, O_CLOEXEC);
	if (fd < 0)
		return fail("cannot write %s: %s", path, strerror(errno));
	runs.file = allocated(fdopen(fd, "w+"));
	if (!fill(&runs, device, keys) || rename(draft, path)) {
		err = fail("cannot write %s: %s", path, strerror(errno));
		unlink(draft);
	}
	fclose(runs.file);
	if (err)
		return err;
	sync_folder(path);
	return runs.keys;
}

s64 pagelist_write(const char *path, const struct identity *device, struct sorter *keys)
{
	struct stat status;
	sigset_t all, old;
	s64 pages;

	/* A rename would put the list in the place of a device's node, or of a link to one. */
	if (!lstat(path, &status) && !S_ISREG(status.st_mode))
		return fail("%s is not a regular file: name one, or a new one", path);
	/* So that no draft is left behind */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &old);
	pages = replace(path, device, keys);
	sigprocmask(SIG_SETMASK, &old, NULL);
	return pages;
}

static bool get_id(FILE *file, char *id)
{
	for (int i = 0, byte; i < ID_LEN && (byte = getc(file)) != EOF; i++) {
		id[i] = byte;
		if (!byte)
			return true;
	}
	return false;
}

bool pagelist_rewind(struct pagelist *list)
{
	list->runs = (struct runs){ .file = list->runs.file };
	return !fseeko(list->runs.file, list->first_run, SEEK_SET);
}

static bool check_body(struct pagelist *list)
{
	FILE *file = list->runs.file;
	struct runs runs = { .file = file };
	struct run run;
	int got;

	if (fseeko(file, sizeof(struct header), SEEK_SET) || !get_id(file, list->device.content) ||
	    !get_id(file, list->device.hardware) || !get_id(file, list->device.name))
		return false;
	list->first_run = ftello(file);
	do {
		got = runs_get(&runs, &run);
	} while (got > 0);
	return !got && runs.keys == list->pages && pagelist_rewind(list);
}

static int check(struct pagelist *list, const char *path, u64 size)
{
	FILE *file = list->runs.file;
	struct header header = {};
	size_t got = fread(&header, 1, sizeof(header), file);
	bool ours = !memcmp(header.magic, MAGIC, sizeof(header.magic)), sound;
	u32 version = le32toh(header.version);

	list->pages = le64toh(header.pages);
	list->device.size = le64toh(header.device_size);
	sound = ours && version == VERSION && size == le64toh(header.file_size) &&
		checksum(file) == le32toh(header.checksum) && check_body(list);
	if (ferror(file))
		return fail("cannot read %s: %s", path, strerror(errno));
	if (sound)
		return 0;
	if (!ours)
		return useless("%s is %s, not a list from 'sacachectl save'", path,
			       size ? "damaged or some other file" : "empty");
	if (version > VERSION)
		return useless("%s is a list of version %u, and this sacachectl reads up to %d: %s",
			       path, version, VERSION, "upgrade it, or save the list again");
	if (got < sizeof(header) || size < le64toh(header.file_size))
		return useless("%s is damaged: it is cut short at %llu bytes. Save it again", path,
			       size);
	return useless("%s is damaged: its checksum or contents are wrong. Save it again", path);
}

int pagelist_open(struct pagelist *list, const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), err;
	struct stat status;

	if (fd < 0)
		return fail("cannot read %s: %s", path, strerror(errno));
	*list = (struct pagelist){ .runs.file = allocated(fdopen(fd, "r")) };
	if (fstat(fd, &status) || !S_ISREG(status.st_mode))
		err = fail("%s is not a regular file: name a list from 'sacachectl save'", path);
	else
		err = check(list, path, status.st_size);
	if (err)
		pagelist_close(list);
	return err;
}

void pagelist_close(struct pagelist *list)
{
	fclose(list->runs.file);
}
