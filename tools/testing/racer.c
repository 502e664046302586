// SPDX-License-Identifier: GPL-2.0
/* Threads race direct I/O on the same blocks of a device, and every read is checked. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/aio_abi.h>
#include <linux/fs.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "history.h"

#define PAGE		4096U
#define HOT_BYTES	(4 * PAGE)
#define WILD_PAGES	4
#define SWEEP_BYTES	(256U << 10)
#define MAX_DEPTH	1024

static const char usage[] =
	"usage: racer [OPTION...] DEVICE\n"
	"Overwrites part of DEVICE, prints \"racing\", and races until a limit or SIGTERM.\n"
	"Exits with 1 after wrong data or an I/O error. $SEED seeds it.\n"
	"A block that mixes two writes is wrong, so brd, which allows that, cannot be below.\n"
	"  -t THREADS  spread over the CPUs (4)\n"
	"  -c CPU      of the first thread (0)\n"
	"  -q DEPTH    the most requests that a thread submits at once (8)\n"
	"  -u          submit them one by one, so that no block plug gathers them\n"
	"  -n COUNT    stop after this many requests\n"
	"  -d SECONDS  stop after this time\n"
	"  -s SIZE     of the area (8M, or the whole device)\n"
	"  -o OFFSET   of the area\n"
	"  -b SIZE     of the largest read or write (16K)\n"
	"  -z SIZE     of the largest discard or zeroing (64K)\n"
	"  -l LOWER    flushed and FUA writes must be on this device; at the end both must agree\n"
	"  -e          I/O errors are expected while racing\n"
	"  -m KIND=WEIGHT,...  change the mix (read=60,write=30,fua=3,flush=1,zero=2):\n"
	"     discard  must read back as zeroes\n"
	"     hot      reads of the first four pages; hotwrite writes them\n"
	"     wild     writes from pages that keep changing, each named several times\n"
	"     wildread reads into such pages\n";

enum kind { READ, HOT, WILD_READ, WRITE, HOT_WRITE, FUA, WILD, FLUSH, DISCARD, ZERO, NR_KINDS };

static char *const kind_names[NR_KINDS + 1] = {
	"read", "hot", "wildread", "write", "hotwrite", "fua", "wild", "flush", "discard", "zero",
};

struct request {
	enum kind kind;
	struct extent extent;
	uint32_t write;
	uint32_t *latest;
	char *memory;
	char *data;
	struct iovec pages[WILD_PAGES];
	struct iocb iocb;
};

struct racer {
	pthread_t thread;
	unsigned int cpu;
	unsigned short random[3];
	aio_context_t aio;
	struct request *requests;
};

static unsigned int weights[NR_KINDS] = {
	[READ] = 60, [WRITE] = 30, [FUA] = 3, [FLUSH] = 1, [ZERO] = 2,
};

static unsigned int total_weight, depth = 8, block_size, first_cpu;
static uint64_t max_io = 16 << 10, max_zero = 64 << 10, limit = UINT64_MAX;
static bool errors_expected, unplugged;
static int device, lower = -1;
static struct extent area;
static uint64_t *wild_source, *wild_sink;
static atomic_ullong issued, errors;
static atomic_bool stop;

static void *allocate(size_t size)
{
	void *memory;

	if (posix_memalign(&memory, PAGE, size))
		errx(2, "no memory");
	return memory;
}

static uint64_t bytes(uint64_t blocks)
{
	return blocks * block_size;
}

static uint32_t below(struct racer *racer, uint32_t bound)
{
	return nrand48(racer->random) % bound;
}

/* Half are whole pages, which a cache treats differently. */
static struct extent pick_extent(struct racer *racer, uint64_t within, uint64_t largest)
{
	uint32_t unit = below(racer, 2) || within < PAGE || largest < PAGE ? block_size : PAGE;
	uint32_t count, start;

	if (largest > PAGE && below(racer, 2))
		largest = PAGE;
	count = 1 + below(racer, (largest < within ? largest : within) / unit);
	start = below(racer, within / unit - count + 1);
	unit /= block_size;
	return (struct extent){ area.start + (uint64_t)start * unit, count * unit };
}

static enum kind pick_kind(struct racer *racer)
{
	uint32_t ticket = below(racer, total_weight);
	enum kind kind = 0;

	while (ticket >= weights[kind])
		ticket -= weights[kind++];
	return kind;
}

/* Takes a result like a system call's, with the error in errno. */
static bool succeeded(int64_t result, uint64_t wanted, const char *what, struct extent extent)
{
	if (result == (int64_t)wanted)
		return true;
	if (!errors_expected)
		errx(1, "%s of blocks %" PRIu64 "+%u: %s", what, extent.start, extent.count,
		     result < 0 ? strerror(errno) : "cut short");
	errors++;
	return false;
}

static bool read_extent(int fd, struct extent extent, void *data, const char *what)
{
	return succeeded(pread(fd, data, bytes(extent.count), bytes(extent.start)),
			 bytes(extent.count), what, extent);
}

static void check_lower(struct request *request, const char *what)
{
	if (lower >= 0 && read_extent(lower, request->extent, request->data, what))
		history_check(request->extent, request->latest, request->data, what);
}

static void flush(struct request *request)
{
	history_snapshot(request->extent, request->latest);
	if (succeeded(fdatasync(device), 0, kind_names[FLUSH], request->extent))
		check_lower(request, "once flushed, the lower device's copy");
}

static void zero(enum kind kind, struct extent extent)
{
	uint64_t range[] = { bytes(extent.start), bytes(extent.count) };
	uint32_t write = history_begin(extent, CONTENT_ZERO, NULL);
	int result = ioctl(device, kind == DISCARD ? BLKDISCARD : BLKZEROOUT, range);

	history_end(extent, CONTENT_ZERO, write, succeeded(result, 0, kind_names[kind], extent));
}

static void scribble(struct racer *racer)
{
	uint64_t noise = nrand48(racer->random);

	for (unsigned int i = 1; i < PAGE / sizeof(noise); i += 16) {
		__atomic_store_n(&wild_source[i], noise, __ATOMIC_RELAXED);
		__atomic_store_n(&wild_sink[i], noise, __ATOMIC_RELAXED);
	}
}

static void name_page_repeatedly(struct request *request, void *page)
{
	uint64_t left = bytes(request->extent.count);
	unsigned int n;

	for (n = 0; left; left -= request->pages[n++].iov_len)
		request->pages[n] = (struct iovec){ page, left < PAGE ? left : PAGE };
	request->iocb.aio_buf = (uintptr_t)request->pages;
	request->iocb.aio_nbytes = n;
}

/* Returns whether the request is one to submit; the other kinds are done by then. */
static bool begin(struct racer *racer, struct request *request)
{
	enum kind kind = pick_kind(racer);
	struct iocb *iocb = &request->iocb;
	struct extent extent;

	if (kind == DISCARD || kind == ZERO) {
		zero(kind, pick_extent(racer, bytes(area.count), max_zero));
		return false;
	}
	extent = pick_extent(racer,
			     kind == HOT || kind == HOT_WRITE ? HOT_BYTES : bytes(area.count),
			     kind == WILD || kind == WILD_READ ? WILD_PAGES * PAGE : max_io);
	request->kind = kind;
	request->extent = extent;
	request->data = request->memory + bytes(below(racer, PAGE / block_size));
	*iocb = (struct iocb){
		.aio_data = (uintptr_t)request,
		.aio_fildes = device,
		.aio_buf = (uintptr_t)request->data,
		.aio_nbytes = bytes(extent.count),
		.aio_offset = bytes(extent.start),
		/* Only an asynchronous write is FUA alone: a flush follows a synchronous one. */
		.aio_rw_flags = kind == FUA ? RWF_DSYNC : 0,
	};

	switch (kind) {
	case FLUSH:
		flush(request);
		return false;
	case READ:
	case HOT:
		iocb->aio_lio_opcode = IOCB_CMD_PREAD;
		/* So that a read that copies nothing cannot pass for one that did. */
		memset(request->data, 0xa5, bytes(extent.count));
		history_snapshot(extent, request->latest);
		break;
	case WILD_READ:
		iocb->aio_lio_opcode = IOCB_CMD_PREADV;
		name_page_repeatedly(request, wild_sink);
		break;
	case WILD:
		iocb->aio_lio_opcode = IOCB_CMD_PWRITEV;
		name_page_repeatedly(request, wild_source);
		request->write = history_begin(extent, CONTENT_WILD, NULL);
		break;
	default:
		iocb->aio_lio_opcode = IOCB_CMD_PWRITE;
		request->write = history_begin(extent, CONTENT_STAMPED, request->data);
	}
	return true;
}

static void end(struct request *request, int64_t result)
{
	enum kind kind = request->kind;
	struct extent extent = request->extent;
	bool ok;

	errno = -result;
	ok = succeeded(result, bytes(extent.count), kind_names[kind], extent);
	if (kind == READ || kind == HOT) {
		if (ok)
			history_check(extent, request->latest, request->data, "a read");
	} else if (kind != WILD_READ) {
		history_end(extent, kind == WILD ? CONTENT_WILD : CONTENT_STAMPED, request->write,
			    ok);
	}
	if (kind == FUA && ok) {
		for (uint32_t i = 0; i < extent.count; i++)
			request->latest[i] = request->write;
		check_lower(request, "after a FUA write, the lower device's copy");
	}
}

static void run_batch(struct racer *racer, unsigned int size)
{
	struct io_event events[MAX_DEPTH];
	struct iocb *iocbs[MAX_DEPTH];
	long count = 0, n;

	while (size--) {
		if (begin(racer, &racer->requests[count])) {
			iocbs[count] = &racer->requests[count].iocb;
			count++;
		}
	}
	for (long sent = 0; sent < count; sent += n) {
		n = syscall(SYS_io_submit, racer->aio, unplugged ? 1 : count - sent, iocbs + sent);
		if (n < 0 && !(errors_expected && (errno == EAGAIN || errno == ENOMEM)))
			err(1, "io_submit");
		n = n < 0 ? 0 : n;
	}
	while (count) {
		if (weights[WILD] || weights[WILD_READ])
			scribble(racer);
		n = syscall(SYS_io_getevents, racer->aio, 1L, count, events, NULL);
		if (n < 0 && errno != EINTR)
			err(2, "io_getevents");
		for (long i = 0; i < n; i++, count--)
			end((struct request *)(uintptr_t)events[i].data, events[i].res);
	}
}

static void *race(void *arg)
{
	struct racer *racer = arg;
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(racer->cpu, &cpus);
	for (unsigned int round = 0; !stop && issued < limit; round++) {
		unsigned int size = 1 + below(racer, depth);

		/* Again and again, and it may fail: the CPU can go offline and return. */
		if (round % 16 == 0)
			sched_setaffinity(0, sizeof(cpus), &cpus);
		issued += size;
		run_batch(racer, size);
	}
	return NULL;
}

static void prepare(struct racer *racer, unsigned int index, unsigned int seed)
{
	uint64_t largest = max_io > WILD_PAGES * PAGE ? max_io : WILD_PAGES * PAGE;

	racer->cpu = (first_cpu + index) % sysconf(_SC_NPROCESSORS_CONF);
	racer->random[0] = seed >> 16;
	racer->random[1] = seed;
	racer->random[2] = index * 40503;
	racer->requests = allocate(depth * sizeof(*racer->requests));
	for (unsigned int i = 0; i < depth; i++) {
		racer->requests[i].memory = allocate(largest + PAGE);
		racer->requests[i].latest = allocate(largest / block_size * sizeof(uint32_t));
	}
	if (syscall(SYS_io_setup, depth, &racer->aio))
		err(2, "io_setup");
}

static void stamp(struct extent extent, char *data)
{
	uint32_t write = history_begin(extent, CONTENT_STAMPED, data);
	ssize_t result = pwrite(device, data, bytes(extent.count), bytes(extent.start));

	history_end(extent, CONTENT_STAMPED, write,
		    succeeded(result, bytes(extent.count), "the first write", extent));
}

static void verify(struct extent extent, char *data)
{
	uint32_t latest[SWEEP_BYTES / 512];
	char *copy = data + SWEEP_BYTES;

	history_snapshot(extent, latest);
	read_extent(device, extent, data, "the last read");
	history_check(extent, latest, data, "the last read");
	if (lower < 0)
		return;
	read_extent(lower, extent, copy, "the lower device's last read");
	for (uint32_t i = 0; i < extent.count; i++)
		if (memcmp(data + bytes(i), copy + bytes(i), block_size))
			errx(1, "block %" PRIu64 " differs from the lower device's",
			     extent.start + i);
}

static void sweep(void (*visit)(struct extent extent, char *data))
{
	uint32_t step = SWEEP_BYTES / block_size;
	char *data = allocate(2 * SWEEP_BYTES);

	for (uint32_t done = 0; done < area.count; done += step) {
		uint32_t left = area.count - done;

		visit((struct extent){ area.start + done, left < step ? left : step }, data);
	}
	free(data);
}

static uint64_t parse_number(const char *text)
{
	static const char units[] = "KMGTP";
	const char *unit;
	uint64_t number;
	char *rest;

	number = strtoull(text, &rest, 10);
	unit = *rest ? strchr(units, *rest) : NULL;
	if (rest == text || *text == '-' || rest[!!unit])
		errx(2, "'%s' is not a number", text);
	return unit ? number << 10 * (unit - units + 1) : number;
}

static void parse_mix(char *text)
{
	while (*text) {
		char *value;
		int kind = getsubopt(&text, kind_names, &value);

		if (kind < 0 || !value)
			errx(2, "-m takes KIND=WEIGHT: see -h");
		weights[kind] = parse_number(value);
	}
}

static int open_direct(const char *path, int mode)
{
	int fd = open(path, mode | O_DIRECT);

	if (fd < 0)
		err(2, "%s", path);
	return fd;
}

static void open_area(const char *path, uint64_t offset, uint64_t size)
{
	uint64_t capacity;

	device = open_direct(path, O_RDWR);
	if (ioctl(device, BLKSSZGET, &block_size) || ioctl(device, BLKGETSIZE64, &capacity))
		err(2, "%s is not a block device", path);
	if (!size && offset < capacity)
		size = capacity - offset < 8 << 20 ? capacity - offset : 8 << 20;
	if (size < HOT_BYTES || size > 1 << 30 || offset + size > capacity ||
	    (size | offset) % block_size || max_io < block_size || max_zero < block_size)
		errx(2, "the area must be 16K to 1G within %s, and all sizes whole blocks", path);
	area = (struct extent){ offset / block_size, size / block_size };
	history_init(area, block_size);

	wild_sink = allocate(PAGE);
	wild_source = memset(allocate(PAGE), 0, PAGE);
	for (unsigned int at = 0; at < PAGE; at += block_size)
		wild_source[at / sizeof(*wild_source)] = WILD_MAGIC;
}

static void on_signal(int number)
{
	stop = number;
}

int main(int argc, char **argv)
{
	unsigned int threads = 4, seconds = 0, seed = parse_number(getenv("SEED") ?: "1");
	uint64_t size = 0, offset = 0;
	bool expect_errors = false;
	struct racer *racers;
	int option;

	signal(SIGTERM, on_signal);
	signal(SIGALRM, on_signal);
	while ((option = getopt(argc, argv, "t:c:q:n:d:s:o:b:z:l:m:euh")) > 0) {
		switch (option) {
		case 't':
			threads = parse_number(optarg);
			break;
		case 'c':
			first_cpu = parse_number(optarg);
			break;
		case 'q':
			depth = parse_number(optarg);
			break;
		case 'n':
			limit = parse_number(optarg);
			break;
		case 'd':
			seconds = parse_number(optarg);
			break;
		case 's':
			size = parse_number(optarg);
			break;
		case 'o':
			offset = parse_number(optarg);
			break;
		case 'b':
			max_io = parse_number(optarg);
			break;
		case 'z':
			max_zero = parse_number(optarg);
			break;
		case 'l':
			lower = open_direct(optarg, O_RDONLY);
			break;
		case 'm':
			parse_mix(optarg);
			break;
		case 'u':
			unplugged = true;
			break;
		case 'e':
			expect_errors = true;
			break;
		default:
			errx(2, "%s", usage);
		}
	}
	for (int kind = 0; kind < NR_KINDS; kind++)
		total_weight += weights[kind];
	if (optind != argc - 1 || !threads || !depth || depth > MAX_DEPTH || !total_weight)
		errx(2, "%s", usage);

	open_area(argv[optind], offset, size);
	racers = memset(allocate(threads * sizeof(*racers)), 0, threads * sizeof(*racers));
	for (unsigned int i = 0; i < threads; i++)
		prepare(&racers[i], i, seed);
	sweep(stamp);

	errors_expected = expect_errors;
	for (unsigned int i = 0; i < threads; i++)
		if (pthread_create(&racers[i].thread, NULL, race, &racers[i]))
			errx(2, "cannot start a thread");
	puts("racing");
	fflush(stdout);
	alarm(seconds);
	for (unsigned int i = 0; i < threads; i++)
		pthread_join(racers[i].thread, NULL);

	/* The first flush may still report an error from the race. */
	if (errors_expected)
		succeeded(fdatasync(device), 0, "flush", area);
	errors_expected = false;
	succeeded(fdatasync(device), 0, "the last flush", area);
	sweep(verify);
	fprintf(stderr, "racer: %llu requests, %llu errors, seed %u\n", issued, errors, seed);
	return 0;
}
