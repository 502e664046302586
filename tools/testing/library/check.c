// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "check.h"

static uint64_t seed;

void check_equal(long long got, long long wanted, const char *file, int line, const char *what)
{
	if (got != wanted)
		errx(1, "%s:%d: %s is %lld, not %lld", file, line, what, got, wanted);
}

int run_cases(const struct test_case *cases, int argc, char **argv)
{
	if (argc < 3)
		errx(2, "give a device, which is overwritten, and the cases to run on it");
	seed = strtoull(getenv("SEED") ?: "1", NULL, 10);
	for (int i = 2; i < argc; i++) {
		const struct test_case *test = cases;

		while (test->name && strcmp(test->name, argv[i]))
			test++;
		if (!test->name)
			errx(2, "no case is named '%s'", argv[i]);
		warnx("%s on %s, SEED=%llu", test->name, argv[1], (unsigned long long)seed);
		test->run(argv[1]);
	}
	return 0;
}

static uint64_t next_random(void)
{
	static __thread uint64_t state;

	if (!state)
		state = (seed + 1) * 0x9e3779b97f4a7c15ULL;
	state ^= state << 13;
	state ^= state >> 7;
	state ^= state << 17;
	return state;
}

uint32_t pick(uint32_t n)
{
	return (next_random() >> 32) * n >> 32;
}

void scramble(void *buf, size_t size)
{
	uint64_t word;

	for (; size >= sizeof(word); size -= sizeof(word), buf += sizeof(word)) {
		word = next_random();
		memcpy(buf, &word, sizeof(word));
	}
	word = next_random();
	memcpy(buf, &word, size);
}

char *map(size_t size, int protection)
{
	char *memory = mmap(NULL, size, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	check(memory != MAP_FAILED);
	return memory;
}

int open_device(const char *device, int flags)
{
	int fd = open(device, flags | O_DIRECT);

	if (fd < 0)
		err(1, "%s", device);
	return fd;
}

uint64_t device_size(int fd)
{
	off_t size = lseek(fd, 0, SEEK_END);

	check(size > 0);
	return size;
}

char *fill_device(int fd, size_t size)
{
	char *model = map(size, PROT_READ | PROT_WRITE);

	scramble(model, size);
	check_eq(pwrite(fd, model, size, 0), size);
	return model;
}

void compare_device(int fd, const char *model, size_t size)
{
	char *found = map(size, PROT_READ | PROT_WRITE);

	check_eq(pread(fd, found, size, 0), size);
	check(!memcmp(found, model, size));
	munmap(found, size);
}
