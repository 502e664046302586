// SPDX-License-Identifier: GPL-2.0
/* batchcheck DEVICE CASE...: checks the ioctl itself, on a device that fits in its cache. */
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <linux/userfaultfd.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../../../module/uapi/sacache_ioctl.h"
#include "../../libsacache/sacache.h"
#include "check.h"

#define RW		(PROT_READ | PROT_WRITE)
#define ARENA		(4 * PAGE)
#define UNTOUCHED	1

_Static_assert(sizeof(struct sacache_entry) == 32 && sizeof(struct sacache_batch) == 32,
	       "the layout is the same for 32-bit and 64-bit callers");

/* Returns what the ioctl does, or -errno. */
static int call(int fd, const struct sacache_batch *batch)
{
	int ret = ioctl(fd, SACACHE_IOC_BATCH, batch);

	return ret < 0 ? -errno : ret;
}

/* Returns the entry's result, or the error of the whole call. */
static int one(int fd, int named_fd, uint32_t op, void *buf, uint64_t offset, uint32_t size)
{
	struct sacache_entry entry = { (uintptr_t)buf, offset, size, op, 0 };
	int32_t result = UNTOUCHED;
	struct sacache_batch batch = { (uintptr_t)&entry, (uintptr_t)&result, 1, named_fd, 0 };
	int ret = call(fd, &batch);

	if (ret < 0)
		return ret;
	check_eq(ret, !result);
	return result;
}

static void test_modes(const char *device)
{
	int both = open_device(device, O_RDWR), reader = open_device(device, O_RDONLY);
	int writer = open_device(device, O_WRONLY), neither = open_device(device, O_ACCMODE);
	int path = open(device, O_PATH), yes = 1, no = 0;
	char *model = fill_device(both, PAGE), buf[8] = "changed";

	compare_device(both, model, PAGE);
	check_eq(one(reader, reader, SACACHE_OP_PATCH, buf, 0, 8), -EBADF);
	check_eq(one(neither, neither, SACACHE_OP_PATCH, buf, 0, 8), -EBADF);
	check_eq(one(writer, writer, SACACHE_OP_READ, buf, 0, 8), -EBADF);
	check_eq(one(neither, neither, SACACHE_OP_READ, buf, 0, 8), -EBADF);
	check_eq(one(reader, path, SACACHE_OP_PATCH, buf, 0, 8), -EBADF);
	check(!ioctl(both, BLKROSET, &yes));
	check_eq(one(both, both, SACACHE_OP_PATCH, buf, 0, 8), -EPERM);
	check(!ioctl(both, BLKROSET, &no));
	check(!strcmp(buf, "changed"));
	compare_device(both, model, PAGE);

	check_eq(one(writer, writer, SACACHE_OP_PATCH, buf, 1, 8), 0);
	memcpy(model + 1, buf, 8);
	compare_device(both, model, PAGE);
	check_eq(one(reader, reader, SACACHE_OP_READ, buf, 2, 7), 0);
	check(!strcmp(buf, "hanged"));
}

/* DEVICE maps part of a cache, and passes ioctls on to it. */
static void test_forwarded(const char *device)
{
	int fd = open_device(device, O_RDWR);
	char *model = fill_device(fd, PAGE), buf[8] = "changed";

	compare_device(fd, model, PAGE);
	check_eq(one(fd, fd, SACACHE_OP_READ, buf, 0, 8), -ENOTTY);
	check_eq(one(fd, fd, SACACHE_OP_PATCH, buf, 0, 8), -ENOTTY);
	check(!strcmp(buf, "changed"));
}

struct fuzz {
	int fd, block;
	uint64_t size;
	char *model;
	char *arena;	/* ARENA good bytes, then a page that allows nothing */
};

static uint64_t odd_number(uint64_t limit)
{
	const uint64_t bases[] = { 0, limit, 1ULL << 31, 1ULL << 32, 1ULL << 63, 0 - limit };

	return bases[pick(6)] + pick(9) - 4;
}

/* Mostly sound, and then each field is spoilt by chance. */
static void choose_entry(const struct fuzz *fuzz, struct sacache_entry *entry)
{
	uintptr_t arena = (uintptr_t)fuzz->arena;
	const uint64_t bad[] = { 0, arena + ARENA - 2, arena + ARENA, 1ULL << 63, -1ULL << 31, -2 };

	entry->op = !pick(8);
	entry->size = pick(entry->op ? 64 : 2 * PAGE);
	entry->buf = arena + pick(ARENA - entry->size);
	entry->offset = pick(fuzz->size);
	scramble(&entry->user_data, sizeof(entry->user_data));
	if (!pick(8))
		entry->buf = bad[pick(6)];
	if (!pick(8))
		entry->offset = odd_number(fuzz->size);
	if (!pick(8))
		entry->size = odd_number(pick(2) ? SACACHE_ENTRY_MAX : PAGE);
	if (!pick(16))
		entry->op = odd_number(2);
}

/* Checks a result against the contract, and does to the model and to @arena what the entry did. */
static void judge_entry(const struct fuzz *fuzz, const struct sacache_entry *entry, int result,
			char *arena)
{
	uint64_t at = entry->buf - (uintptr_t)fuzz->arena;
	bool good_buffer = at <= ARENA && entry->size <= ARENA - at;

	if (entry->op > SACACHE_OP_PATCH || entry->size > SACACHE_ENTRY_MAX ||
	    entry->offset > fuzz->size || entry->size > fuzz->size - entry->offset) {
		check_eq(result, -EINVAL);
	} else if (!entry->size) {
		check(!result || result == -EFAULT);
	} else if (entry->op == SACACHE_OP_PATCH &&
		   entry->offset % fuzz->block + entry->size > (unsigned int)fuzz->block) {
		check(result == -EINVAL || (!good_buffer && result == -EFAULT));
	} else if (!good_buffer) {
		check(result == -EFAULT || result == -EAGAIN);
	} else if (entry->op == SACACHE_OP_PATCH) {
		check_eq(result, 0);
		memcpy(fuzz->model + entry->offset, arena + at, entry->size);
	} else if (result != -EAGAIN) {
		check_eq(result, 0);
		memcpy(arena + at, fuzz->model + entry->offset, entry->size);
	}
}

static void check_bad_header(const struct fuzz *fuzz, struct sacache_batch batch)
{
	uint64_t bad = pick(2) ? (uintptr_t)fuzz->arena + ARENA - 2 : 0ULL - pick(2) * PAGE;

	switch (pick(6)) {
	case 0:
		batch.reserved = 1ULL << pick(64);
		check_eq(call(fuzz->fd, &batch), -EINVAL);
		break;
	case 1:
		batch.count = (SACACHE_BATCH_MAX << pick(22)) + 1;
		check_eq(call(fuzz->fd, &batch), -E2BIG);
		break;
	case 2:
		batch.fd = pick(2) ? -1 - pick(200) : 1000 + pick(INT32_MAX - 1000);
		check_eq(call(fuzz->fd, &batch), -EBADF);
		batch.fd = STDERR_FILENO;
		check_eq(call(fuzz->fd, &batch), -ENOTTY);
		break;
	case 3:
		batch.entries = bad;
		check_eq(call(fuzz->fd, &batch), -EFAULT);
		break;
	case 4:
		batch.results = bad;
		check_eq(call(fuzz->fd, &batch), -EFAULT);
		break;
	default:
		check_eq(call(fuzz->fd, (void *)(uintptr_t)bad), -EFAULT);
	}
}

/* A failed read may leave bytes behind, so patches and reads get a batch each. */
static unsigned int fuzz_batch(const struct fuzz *fuzz, bool patches)
{
	static struct sacache_entry entries[SACACHE_BATCH_MAX];
	static int32_t results[SACACHE_BATCH_MAX + 1];
	static char expected[ARENA];
	struct sacache_batch batch = { (uintptr_t)entries, (uintptr_t)results, 0, fuzz->fd, 0 };
	int ret, served = 0;
	bool exact = true;

	batch.count = pick(100) ? 1 + pick(pick(2) ? 2 : 40) : SACACHE_BATCH_MAX;
	for (unsigned int i = 0; i <= batch.count; i++)
		results[i] = UNTOUCHED;
	for (unsigned int i = 0; i < batch.count; i++) {
		do
			choose_entry(fuzz, &entries[i]);
		while (entries[i].op == (patches ? SACACHE_OP_READ : SACACHE_OP_PATCH));
	}
	memcpy(expected, fuzz->arena, ARENA);
	ret = call(fuzz->fd, &batch);
	for (unsigned int i = 0; i < batch.count; i++) {
		judge_entry(fuzz, &entries[i], results[i], expected);
		served += !results[i];
		exact &= patches || !results[i] || results[i] == -EINVAL;
	}
	check_eq(ret, served);
	check_eq(results[batch.count], UNTOUCHED);
	check(!exact || !memcmp(expected, fuzz->arena, ARENA));
	if (!patches)
		check_bad_header(fuzz, batch);
	return served;
}

static void test_fuzz(const char *device)
{
	struct fuzz fuzz = { .fd = open_device(device, O_RDWR), .arena = map(ARENA + PAGE, RW) };
	unsigned int reads = 0, patches = 0;

	check(!ioctl(fuzz.fd, BLKSSZGET, &fuzz.block));
	check(!mprotect(fuzz.arena + ARENA, PAGE, PROT_NONE));
	scramble(fuzz.arena, ARENA);
	fuzz.size = device_size(fuzz.fd);
	fuzz.model = fill_device(fuzz.fd, fuzz.size);
	/* A hole, so that some reads miss */
	compare_device(fuzz.fd, fuzz.model, fuzz.size);
	check(!ioctl(fuzz.fd, BLKZEROOUT, (uint64_t []) { 8 * PAGE, 16 * PAGE }));
	memset(fuzz.model + 8 * PAGE, 0, 16 * PAGE);

	for (int round = 0; round < 400; round++) {
		if (round % 16)
			reads += fuzz_batch(&fuzz, false);
		else
			patches += fuzz_batch(&fuzz, true);
	}
	warnx("%u reads and %u patches were served", reads, patches);
	check(reads > 500 && patches > 10);
	compare_device(fuzz.fd, fuzz.model, fuzz.size);
}

struct stuck_read {
	struct sacache *handle;
	struct sacache_request request;
	int status;
};

static void keep_status(const struct sacache_reply *reply, void *status)
{
	*(int *)status = reply->status;
}

static void *read_and_stick(void *data)
{
	struct stuck_read *stuck = data;

	check_eq(sacache_access(stuck->handle, &stuck->request, 1), 1);
	check_eq(sacache_wait_replies(stuck->handle, 1, keep_status, &stuck->status), 1);
	return NULL;
}

/* While one reader's buffer waits in a page fault, the command in MEANWHILE must finish. */
static void test_userfault(const char *device)
{
	int fd = open_device(device, O_RDWR), faults = syscall(SYS_userfaultfd, O_CLOEXEC);
	char *model = fill_device(fd, PAGE), *absent = map(PAGE, RW);
	struct uffdio_range range = { (uintptr_t)absent, PAGE };
	struct uffdio_register watch = { .range = range, .mode = UFFDIO_REGISTER_MODE_MISSING };
	struct stuck_read stuck = {
		sacache_open(device, O_RDONLY, 1), { absent, 0, 100, SACACHE_READ, 0 }, UNTOUCHED
	};
	struct uffd_msg message;
	pthread_t thread;

	check(faults >= 0 && stuck.handle);
	check(!ioctl(faults, UFFDIO_API, &(struct uffdio_api) { .api = UFFD_API }));
	check(!ioctl(faults, UFFDIO_REGISTER, &watch));
	compare_device(fd, model, PAGE);
	check_eq(one(fd, fd, SACACHE_OP_READ, absent, 0, 100), -EFAULT);
	check_eq(one(fd, fd, SACACHE_OP_PATCH, absent, 0, 100), -EFAULT);
	check_eq(call(fd, (void *)absent), -EFAULT);

	check(!pthread_create(&thread, NULL, read_and_stick, &stuck));
	check_eq(read(faults, &message, sizeof(message)), sizeof(message));
	check_eq(pwrite(fd, model, PAGE, 0), PAGE);
	check_eq(one(fd, fd, SACACHE_OP_PATCH, model, 0, 100), 0);
	compare_device(fd, model, PAGE);
	check_eq(system(getenv("MEANWHILE")), 0);
	check_eq(stuck.status, UNTOUCHED);

	check(!ioctl(faults, UFFDIO_ZEROPAGE, &(struct uffdio_zeropage) { .range = range }));
	check(!pthread_join(thread, NULL));
	check_eq(stuck.status, 0);
	check(!memcmp(absent, model, 100));
	sacache_close(stuck.handle);
}

int main(int argc, char **argv)
{
	static const struct test_case cases[] = {
		{ "modes", test_modes },
		{ "forwarded", test_forwarded },
		{ "fuzz", test_fuzz },
		{ "userfault", test_userfault },
		{}
	};

	return run_cases(cases, argc, argv);
}
