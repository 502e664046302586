// SPDX-License-Identifier: GPL-2.0
#include <linux/file.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "../compat.h"
#include "../control/control.h"
#include "../io/io.h"
#include "../uapi/sacache_ioctl.h"
#include "front.h"

static int check_caller(struct block_device *bdev, int fd)
{
	struct file *file;
	bool own;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	file = fget(fd);
	if (!file)
		return -EBADF;
	own = sac_file_is(file, bdev) && !bdev_is_partition(bdev);
	fput(file);
	return own ? 0 : -ENOTTY;
}

/* Returns how many pages set number @index has, or -1 if there is no such set. */
static int list_set(struct sac_node *node, u32 index, struct sacache_pages *pages)
{
	u64 page[SAC_WAYS];
	u8 heat[SAC_WAYS];
	int count = sac_partition_list(&node->partition, index, page, heat);

	for (int i = 0; i < count; i++)
		pages[i] = (struct sacache_pages){ .first = page[i], .count = 1, .heat = heat[i] };
	return count;
}

/* The cursor is a node and a set. */
int sac_list_ioctl(struct sac_cache *cache, struct block_device *bdev, unsigned long arg)
{
	struct sacache_list __user *user = (void __user *)arg;
	struct sacache_pages pages[SAC_WAYS];
	struct sacache_pages __user *to;
	struct sacache_list list;
	u32 filled = 0;
	int err;

	err = sac_copy_in(&list, user, sizeof(list)) ?: check_caller(bdev, list.fd);
	if (err)
		return err;
	if (list.count < SAC_WAYS || list.count > SACACHE_LIST_MAX)
		return -EINVAL;
	to = u64_to_user_ptr(list.pages);

	for (u32 sets = 0; sets < SACACHE_LIST_MAX && filled + SAC_WAYS <= list.count; sets++) {
		u32 id = upper_32_bits(list.cursor);
		int count = -1;

		if (id >= nr_node_ids) {
			list.cursor = SACACHE_LIST_END;
			break;
		}
		if (cache->node[id])
			count = list_set(cache->node[id], lower_32_bits(list.cursor), pages);
		if (count < 0) {
			list.cursor = (u64)(id + 1) << 32;
			continue;
		}
		if (sac_copy_out(to + filled, pages, count * sizeof(*pages)))
			return -EFAULT;
		filled += count;
		list.cursor++;
		cond_resched();
	}
	return sac_copy_out(&user->cursor, &list.cursor, sizeof(list.cursor)) ?: (int)filled;
}

static int warm(struct sac_cache *cache, const struct sacache_pages *pages, u32 count, u64 *failed)
{
	struct sac_prefetch_wait wait = { .pending = ATOMIC_INIT(1) };
	struct sac_prefetch prefetch = { .wait = &wait };
	u64 total = 0;

	for (u32 i = 0; i < count; i++) {
		total += pages[i].count;
		if (pages[i].heat > U8_MAX || pages[i].first > U64_MAX >> SAC_PAGE_SHIFT ||
		    total > SACACHE_WARM_MAX)
			return -EINVAL;
	}

	sac_memory_take_free(cache);
	init_completion(&wait.done);
	total = 0;
	for (u32 i = 0; i < count; i++) {
		prefetch.first = pages[i].first;
		prefetch.count = pages[i].count;
		/* Within the range of every policy's counts, and above that of an unused page. */
		prefetch.heat = clamp_t(u32, pages[i].heat, 1, SAC_GHOST_MAX_COUNT);
		total += sac_prefetch(cache, &prefetch);
		cond_resched();
	}
	if (!atomic_dec_and_test(&wait.pending))
		sac_wait_idle(&wait.done);
	*failed = atomic_read(&wait.failed);
	/* Pages that had to move were read too, and may have failed. */
	return total - min(total, *failed);
}

int sac_warm_ioctl(struct sac_cache *cache, struct block_device *bdev, unsigned long arg)
{
	struct sacache_warm __user *user = (void __user *)arg;
	struct sacache_pages *pages;
	struct sacache_warm call;
	unsigned int noio;
	int ret;

	ret = sac_copy_in(&call, user, sizeof(call)) ?: check_caller(bdev, call.fd);
	if (ret)
		return ret;
	if (call.count > SACACHE_WARM_MAX)
		return -EINVAL;
	/* Reclaim must not write to this cache: a dm suspend may be waiting for this task. */
	noio = memalloc_noio_save();
	pages = kvmalloc_array(call.count, sizeof(*pages), GFP_KERNEL);
	memalloc_noio_restore(noio);
	if (!pages)
		return -ENOMEM;
	ret = sac_copy_in(pages, u64_to_user_ptr(call.pages), call.count * sizeof(*pages)) ?:
	      warm(cache, pages, call.count, &call.failed);
	kvfree(pages);
	if (ret < 0)
		return ret;
	return sac_copy_out(&user->failed, &call.failed, sizeof(call.failed)) ?: ret;
}
