/* SPDX-License-Identifier: GPL-2.0 */
/* What libcheck and batchcheck share. Both take their seed from the environment's SEED. */
#ifndef LIBRARY_CHECK_H
#define LIBRARY_CHECK_H

#include <err.h>
#include <stddef.h>
#include <stdint.h>

#define PAGE	4096U

#define check(condition) do {								\
	if (!(condition))								\
		errx(1, "%s:%d: not true: %s", __FILE__, __LINE__, #condition);		\
} while (0)

#define check_eq(got, wanted) check_equal(got, wanted, __FILE__, __LINE__, #got)

void check_equal(long long got, long long wanted, const char *file, int line, const char *what);

struct test_case {
	const char *name;
	void (*run)(const char *device);
};

/* Takes DEVICE CASE... from the command line. The list of cases ends with an empty one. */
int run_cases(const struct test_case *cases, int argc, char **argv);

/* A number below @n, from a sequence of this thread's own. */
uint32_t pick(uint32_t n);
void scramble(void *buf, size_t size);

char *map(size_t size, int protection);
/* With O_DIRECT. */
int open_device(const char *device, int flags);
uint64_t device_size(int fd);
/* Fills the whole device with random bytes, by direct I/O, and returns a copy of them. */
char *fill_device(int fd, size_t size);
void compare_device(int fd, const char *model, size_t size);

#endif /* LIBRARY_CHECK_H */
