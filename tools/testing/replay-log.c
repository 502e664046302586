// SPDX-License-Identifier: GPL-2.0
/* Rebuilds what a disk held after a power cut, from a dm-log-writes log. */
#include <endian.h>
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define LOG_MAGIC	0x6a736677736872ULL
#define LOG_FLUSH	1
#define LOG_FUA		2
#define LOG_DISCARD	4
#define LOG_MARK	8
#define MAX_MARK	63

static const char usage[] =
	"usage: replay-log LOG\n"
	"         prints, for each flush and FUA write, how many entries end with it and the last\n"
	"         mark made before anything else became stable\n"
	"       replay-log LOG COUNT IMAGE\n"
	"         empties the file IMAGE and applies the first COUNT entries to it";

struct log_super {
	uint64_t magic, version, nr_entries;
	uint32_t sector_size;
};

/* It has a sector to itself, and a write's data follows. */
struct log_entry {
	uint64_t sector, nr_sectors, flags, mark_length;
	char mark[MAX_MARK];
};

static int log_fd;
static uint64_t sector_size, position;

static void read_log(void *data, size_t size)
{
	if (pread(log_fd, data, size, position) != (ssize_t)size)
		errx(1, "the log ends early, at byte %" PRIu64, position);
}

static void apply(int image, uint64_t flags, uint64_t offset, uint64_t size)
{
	void *data;

	if (flags & LOG_DISCARD) {
		if (fallocate(image, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, size))
			err(1, "cannot discard in the image");
		return;
	}
	data = malloc(size);
	if (!data)
		err(1, "an entry of %" PRIu64 " bytes", size);
	read_log(data, size);
	if (pwrite(image, data, size, offset) != (ssize_t)size)
		err(1, "cannot write the image");
	free(data);
}

static int open_image(const char *path)
{
	int image = open(path, O_WRONLY);
	off_t size = lseek(image, 0, SEEK_END);

	if (image < 0 || ftruncate(image, 0) || ftruncate(image, size))
		err(1, "%s", path);
	return image;
}

int main(int argc, char **argv)
{
	char mark[MAX_MARK + 1] = "-";
	uint64_t count, point = 0;
	struct log_super super;
	int image = -1;

	if (argc != 2 && argc != 4)
		errx(2, "%s", usage);
	log_fd = open(argv[1], O_RDONLY);
	if (log_fd < 0)
		err(1, "%s", argv[1]);
	read_log(&super, sizeof(super));
	if (le64toh(super.magic) != LOG_MAGIC || le64toh(super.version) != 1)
		errx(1, "%s is not a dm-log-writes log of version 1", argv[1]);
	sector_size = le32toh(super.sector_size);
	position = sector_size;
	count = le64toh(super.nr_entries);
	if (argc == 4) {
		if (strtoull(argv[2], NULL, 10) > count)
			errx(1, "the log has only %" PRIu64 " entries", count);
		count = strtoull(argv[2], NULL, 10);
		image = open_image(argv[3]);
	}

	for (uint64_t n = 1; n <= count; n++) {
		struct log_entry entry;
		uint64_t flags, size;

		read_log(&entry, sizeof(entry));
		position += sector_size;
		flags = le64toh(entry.flags);
		size = le64toh(entry.nr_sectors) * sector_size;
		if (flags & LOG_MARK) {
			size = le64toh(entry.mark_length);
			snprintf(mark, sizeof(mark), "%.*s", size < MAX_MARK ? (int)size : MAX_MARK,
				 entry.mark);
			continue;
		}
		if (point)
			printf("%" PRIu64 " %s\n", point, mark);
		point = image < 0 && flags & (LOG_FLUSH | LOG_FUA) ? n : 0;
		if (image >= 0 && size)
			apply(image, flags, le64toh(entry.sector) * sector_size, size);
		if (!(flags & LOG_DISCARD))
			position += size;
	}
	if (point)
		printf("%" PRIu64 " %s\n", point, mark);
	return 0;
}
