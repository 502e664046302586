// SPDX-License-Identifier: GPL-2.0
/* Dirty data reaches the lower device before the machine sleeps or stops, or the device goes. */
#include <linux/delay.h>
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "control.h"

#define MD_SETTLE_MS 1000

/* Newest first, so that a cache is drained before any that it stacks on. */
static LIST_HEAD(caches);
/* Covers the list, this flag, and each cache's pm_users and held_for_pm. Never held across I/O. */
static DEFINE_MUTEX(caches_lock);
static bool holding;
static DECLARE_WAIT_QUEUE_HEAD(pm_user_left);

/*
 * Returns the cache after @cache, or the first, and keeps it in the list until the next call. So a
 * loop must run to its end.
 */
static struct sac_cache *next_cache(struct sac_cache *cache)
{
	struct list_head *link;
	struct sac_cache *next;

	mutex_lock(&caches_lock);
	link = cache ? cache->link.next : caches.next;
	next = link == &caches ? NULL : list_entry(link, struct sac_cache, link);
	if (next)
		WRITE_ONCE(next->pm_users, next->pm_users + 1);
	if (cache)
		WRITE_ONCE(cache->pm_users, cache->pm_users - 1);
	mutex_unlock(&caches_lock);
	wake_up_all(&pm_user_left);
	return next;
}

/* Returns whether that changed @flag. */
static bool set_flag(bool *flag, bool value)
{
	mutex_lock(&caches_lock);
	swap(*flag, value);
	value = value != *flag;
	mutex_unlock(&caches_lock);
	return value;
}

void sac_pm_add(struct sac_cache *cache)
{
	struct sac_error error;

	mutex_lock(&caches_lock);
	list_add(&cache->link, &caches);
	/* The cache has had no write yet, so holding it sends no I/O. */
	cache->held_for_pm = holding;
	if (holding)
		sac_cache_hold_for(cache, SAC_DRAIN_SLEEP, &error);
	mutex_unlock(&caches_lock);
}

void sac_pm_remove(struct sac_cache *cache)
{
	mutex_lock(&caches_lock);
	while (cache->pm_users) {
		mutex_unlock(&caches_lock);
		wait_event_idle(pm_user_left, !READ_ONCE(cache->pm_users));
		mutex_lock(&caches_lock);
	}
	list_del(&cache->link);
	mutex_unlock(&caches_lock);
}

/* Without cache->lock, whose holder may itself be waiting for the device. */
static int hold(struct sac_cache *cache, enum sac_drain_for purpose, const char *outcome)
{
	struct sac_error error;
	int err = sac_cache_hold_for(cache, purpose, &error);

	if (err)
		sac_log(pr_err, cache, "%s: %s\n", outcome, error.text);
	return err;
}

void sac_pm_before_deletion(struct block_device *lower)
{
	struct sac_cache *cache;

	for (cache = next_cache(NULL); cache; cache = next_cache(cache)) {
		if (cache->lower != lower)
			continue;
		hold(cache, SAC_DRAIN_REBOOT, "its device is being deleted");
		sac_cache_release(cache);
	}
}

static int hold_for_sleep(void)
{
	struct sac_cache *cache;
	int err = 0;

	set_flag(&holding, true);
	for (cache = next_cache(NULL); cache; cache = next_cache(cache))
		if (!err && set_flag(&cache->held_for_pm, true))
			err = hold(cache, SAC_DRAIN_SLEEP, "the machine stays awake");
	return err;
}

static void release_all(bool stale)
{
	struct sac_cache *cache;

	set_flag(&holding, false);
	for (cache = next_cache(NULL); cache; cache = next_cache(cache)) {
		if (stale) {
			mutex_lock(&cache->lock);
			sac_cache_purge(cache, 0, false);
			mutex_unlock(&cache->lock);
		}
		if (set_flag(&cache->held_for_pm, false))
			sac_cache_release(cache);
	}
}

static int on_sleep(struct notifier_block *block, unsigned long event, void *data)
{
	int err;

	switch (event) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		err = hold_for_sleep();
		/* The notifier that refuses is not told that the sleep is off. */
		if (err)
			release_all(false);
		/* An image needs as much free memory as it has pages. */
		if (!err && event != PM_SUSPEND_PREPARE)
			sac_budget_hibernate();
		return notifier_from_errno(err);
	default:
		/* The image was written after the snapshot of the frames, maybe to this device. */
		release_all(event == PM_POST_HIBERNATION);
		sac_budget_thaw();
		return NOTIFY_OK;
	}
}

static int on_reboot(struct notifier_block *block, unsigned long event, void *data)
{
	struct sac_cache *cache;
	bool absorbed = false;

	set_flag(&holding, true);
	for (cache = next_cache(NULL); cache; cache = next_cache(cache)) {
		absorbed |= READ_ONCE(cache->wb_state) != SAC_WB_CLEAN;
		if (set_flag(&cache->held_for_pm, true))
			hold(cache, SAC_DRAIN_REBOOT, "going down with data lost");
	}
	/*
	 * A write after md's notifier marks the array dirty again, and its thread then marks it
	 * clean at once. Without the time for that, the next boot would resync it.
	 */
	if (absorbed)
		msleep(MD_SETTLE_MS);
	return NOTIFY_DONE;
}

static struct notifier_block sleep_notifier = { .notifier_call = on_sleep };
/*
 * None is higher, but md and bcache have it too, and among equals the first to register runs first.
 * md goes on taking writes. bcache deletes its disk, which leads to sac_pm_before_deletion().
 */
static struct notifier_block reboot_notifier = { .notifier_call = on_reboot, .priority = INT_MAX };

int sac_pm_init(void)
{
	int err = sac_drains_init();

	if (err)
		return err;
	err = register_reboot_notifier(&reboot_notifier);
	if (err)
		goto exit_drains;
	err = register_pm_notifier(&sleep_notifier);
	if (err)
		goto unregister;
	return 0;

unregister:
	unregister_reboot_notifier(&reboot_notifier);
exit_drains:
	sac_drains_exit();
	return err;
}

void sac_pm_exit(void)
{
	unregister_pm_notifier(&sleep_notifier);
	unregister_reboot_notifier(&reboot_notifier);
	sac_drains_exit();
}
