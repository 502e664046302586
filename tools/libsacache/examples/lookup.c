// SPDX-License-Identifier: GPL-2.0
/*
 * A small key-value store: threads look up Zipfian keys and check every value.
 *
 *	cc -O2 lookup.c $(pkg-config --cflags --libs sacache) -pthread -lm -o lookup
 *	./lookup store DEVICE KEYS			# overwrites the start of DEVICE
 *	./lookup find DEVICE KEYS THREADS LOOKUPS
 */
#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <sacache.h>

#define DEPTH		128
#define SKEW		0.99
#define MAX_THREADS	256

/* Key k's value is at k * sizeof(struct value). */
struct value {
	uint64_t words[16];
};

struct client {
	pthread_t thread;
	unsigned short random[3];
	uint64_t answered;
	/* The buffers that no request is using */
	struct value *idle[DEPTH];
	unsigned int nr_idle;
	struct value buffers[DEPTH];
};

static const char *device;
static uint64_t keys, lookups;

static void make_value(struct value *value, uint64_t key)
{
	for (unsigned int i = 0; i < 16; i++)
		value->words[i] = (key * 16 + i + 1) * 0x9e3779b97f4a7c15;
}

static void check_status(const struct sacache_reply *reply, void *context)
{
	(void)context;
	if (reply->status)
		errx(1, "%s at %" PRIu64 ": %s", device, reply->request.offset,
		     strerror(-reply->status));
}

static void store(void)
{
	static struct value values[8192];
	struct sacache *handle = sacache_open(device, O_RDWR, 1);
	struct sacache_request request = { .buf = values, .op = SACACHE_WRITE };

	if (!handle)
		err(1, "%s", device);
	for (uint64_t key = 0; key < keys; request.offset += request.size) {
		unsigned int n = 0;

		while (n < 8192 && key < keys)
			make_value(&values[n++], key++);
		request.size = n * sizeof(struct value);
		sacache_access(handle, &request, 1);
		sacache_wait_replies(handle, 1, check_status, NULL);
	}
	sacache_close(handle);
}

/* Picks a rank by inverting the distribution's integral, and scatters the ranks over the keys. */
static uint64_t pick_key(struct client *client)
{
	double top = pow(keys + 1, 1 - SKEW);
	uint64_t rank = pow(1 + erand48(client->random) * (top - 1), 1 / (1 - SKEW));

	return rank * 2654435761 % keys;
}

static void check_value(const struct sacache_reply *reply, void *context)
{
	struct client *client = context;
	struct value wanted;

	check_status(reply, NULL);
	make_value(&wanted, reply->request.user_data);
	if (memcmp(reply->request.buf, &wanted, sizeof(wanted)))
		errx(1, "key %" PRIu64 " has the wrong value", reply->request.user_data);
	client->idle[client->nr_idle++] = reply->request.buf;
	client->answered++;
}

static void *run_client(void *context)
{
	struct sacache *handle = sacache_open(device, O_RDONLY, DEPTH);
	struct sacache_request batch[DEPTH];
	struct client *client = context;
	uint64_t asked = 0;

	if (!handle)
		err(1, "%s", device);
	for (; client->nr_idle < DEPTH; client->nr_idle++)
		client->idle[client->nr_idle] = &client->buffers[client->nr_idle];

	while (client->answered < lookups) {
		unsigned int n = 0;

		/* There are as many buffers as the depth, so the whole batch is accepted. */
		for (; client->nr_idle && asked < lookups; asked++) {
			uint64_t key = pick_key(client);

			batch[n++] = (struct sacache_request) {
				.buf = client->idle[--client->nr_idle],
				.offset = key * sizeof(struct value),
				.size = sizeof(struct value),
				.op = SACACHE_READ,
				.user_data = key,
			};
		}
		sacache_access(handle, batch, n);
		sacache_wait_replies(handle, DEPTH, check_value, client);
	}
	sacache_close(handle);
	return NULL;
}

static void find(unsigned int threads)
{
	struct client *clients = calloc(threads, sizeof(*clients));
	uint64_t answered = 0;

	if (!clients)
		err(1, "%u clients", threads);
	for (unsigned int i = 0; i < threads; i++) {
		clients[i].random[2] = i + 1;
		errno = pthread_create(&clients[i].thread, NULL, run_client, &clients[i]);
		if (errno)
			err(1, "thread");
	}
	for (unsigned int i = 0; i < threads; i++) {
		pthread_join(clients[i].thread, NULL);
		answered += clients[i].answered;
	}
	printf("%" PRIu64 " lookups, all right\n", answered);
	free(clients);
}

static uint64_t parse(const char *text, uint64_t max)
{
	char *end;
	uint64_t value = strtoull(text, &end, 10);

	if (*end || !value || value > max)
		errx(2, "'%s' is not a number from 1 to %" PRIu64, text, max);
	return value;
}

int main(int argc, char **argv)
{
	if (!(argc == 4 && !strcmp(argv[1], "store")) && !(argc == 6 && !strcmp(argv[1], "find")))
		errx(2, "usage: lookup store DEVICE KEYS | find DEVICE KEYS THREADS LOOKUPS");
	device = argv[2];
	keys = parse(argv[3], UINT32_MAX);
	if (argc == 4) {
		store();
	} else {
		lookups = parse(argv[5], UINT32_MAX);
		find(parse(argv[4], MAX_THREADS));
	}
	return 0;
}
