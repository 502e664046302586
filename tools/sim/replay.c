// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <unistd.h>

#include "replay.h"
#include "policy/map.h"
#include "util.h"

#define MAX_RUN 32

int replay_open(const char *path)
{
	int fd = open(path, O_RDONLY | O_DIRECT);

	if (fd < 0)
		err(EXIT_FAILURE, "%s: cannot open it for direct reads", path);
	return fd;
}

/* One read at a time keeps the order. Adjacent pages share a read. */
void replay(int fd, const struct reference *refs, size_t count)
{
	static void *buffer;

	buffer = buffer ?: must(aligned_alloc(SAC_PAGE_SIZE, MAX_RUN * SAC_PAGE_SIZE));
	for (size_t run; count; refs += run, count -= run) {
		ssize_t got = 0;
		off_t offset;

		for (run = 1; run < count && run < MAX_RUN; run++)
			if (refs[run].page != refs->page + run)
				break;
		if (!check_mul_overflow(refs->page, SAC_PAGE_SIZE, &offset))
			got = pread(fd, buffer, run * SAC_PAGE_SIZE, offset);
		if (got < 0)
			err(EXIT_FAILURE, "cannot read page %llu", refs->page);
		if ((size_t)got < run * SAC_PAGE_SIZE)
			errx(EXIT_FAILURE, "page %llu is past the device's end or on another one",
			     refs->page + got / SAC_PAGE_SIZE);
	}
}
