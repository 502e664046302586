// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "pool.h"
#include "transfer.h"

static bool shares_a_block(const struct sac_job *job, const struct sac_job *list)
{
	for (; list; list = list->next)
		if (job->start < list->start + list->length &&
		    list->start < job->start + job->length)
			return true;
	return false;
}

/* The threads share one open file, so its locks do not keep them from one another. */
static void begin_write(struct sac_pool *pool, struct sac_job *job)
{
	while (shares_a_block(job, pool->writing))
		pthread_cond_wait(&pool->written, &pool->lock);
	job->next = pool->writing;
	pool->writing = job;
}

static void end_write(struct sac_pool *pool, struct sac_job *job)
{
	struct sac_job **link = &pool->writing;

	while (*link != job)
		link = &(*link)->next;
	*link = job->next;
	pthread_cond_broadcast(&pool->written);
}

/* Called with the lock held, which it drops meanwhile. */
static void run_job(struct sac_pool *pool, struct sac_job *job)
{
	bool write = job->reply.request.op == SACACHE_WRITE;

	if (write)
		begin_write(pool, job);
	pthread_mutex_unlock(&pool->lock);
	job->reply.status = sac_transfer(pool->device, job);
	pthread_mutex_lock(&pool->lock);
	if (write)
		end_write(pool, job);
	if (!pool->done.first)
		eventfd_write(pool->event, 1);
	sac_queue_push(&pool->done, job);
}

static void *run_thread(void *data)
{
	struct sac_pool *pool = data;

	pthread_mutex_lock(&pool->lock);
	while (!pool->stopping) {
		struct sac_job *job = sac_queue_pop(&pool->todo);

		if (job)
			run_job(pool, job);
		else
			pthread_cond_wait(&pool->work, &pool->lock);
	}
	pthread_mutex_unlock(&pool->lock);
	return NULL;
}

static void add_thread(struct sac_pool *pool)
{
	sigset_t all, old;

	/* The program's signals are not ours to take. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	if (!pthread_create(&pool->threads[pool->nr_threads], NULL, run_thread, pool))
		pool->nr_threads++;
	pthread_sigmask(SIG_SETMASK, &old, NULL);
}

void sac_pool_submit(struct sac_pool *pool, struct sac_job *job)
{
	if (++pool->busy > pool->nr_threads && pool->nr_threads < SAC_POOL_THREADS)
		add_thread(pool);

	pthread_mutex_lock(&pool->lock);
	if (pool->nr_threads)
		sac_queue_push(&pool->todo, job);
	else
		run_job(pool, job);	/* no thread can be had */
	pthread_mutex_unlock(&pool->lock);
	pthread_cond_signal(&pool->work);
}

struct sac_queue sac_pool_reap(struct sac_pool *pool)
{
	struct sac_queue done;
	eventfd_t count;

	pthread_mutex_lock(&pool->lock);
	done = pool->done;
	pool->done.first = NULL;
	if (done.first)
		eventfd_read(pool->event, &count);
	pthread_mutex_unlock(&pool->lock);

	for (const struct sac_job *job = done.first; job; job = job->next)
		pool->busy--;
	return done;
}

int sac_pool_init(struct sac_pool *pool, struct sac_device *device)
{
	*pool = (struct sac_pool) {
		.device = device,
		.event = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.work = PTHREAD_COND_INITIALIZER,
		.written = PTHREAD_COND_INITIALIZER,
	};
	return pool->event < 0 ? -errno : 0;
}

void sac_pool_exit(struct sac_pool *pool)
{
	pthread_mutex_lock(&pool->lock);
	pool->stopping = true;
	pthread_mutex_unlock(&pool->lock);
	pthread_cond_broadcast(&pool->work);
	while (pool->nr_threads)
		pthread_join(pool->threads[--pool->nr_threads], NULL);
	close(pool->event);
}
