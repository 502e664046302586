// SPDX-License-Identifier: GPL-2.0
/* Noticing that a lower device may have changed. gendisk.h has the contract. */
#include <linux/fsnotify_backend.h>
#include <linux/namei.h>
#include <linux/netlink.h>
#include <linux/random.h>
#include <net/sock.h>

#include "../compat.h"
#include "gendisk.h"

#define KERNEL_UEVENTS	1	/* the multicast group */
#define BIND_TRIES	8

static LIST_HEAD(watches);
static DEFINE_SPINLOCK(watches_lock);

/* Calls every watch, which costs less than finding out which device an event is for. */
static __maybe_unused void look_at_all(void)
{
	struct sac_watch *watch;

	spin_lock(&watches_lock);
	list_for_each_entry(watch, &watches, link)
		watch->look(watch);
	spin_unlock(&watches_lock);
}

#ifdef CONFIG_NET

static struct socket *uevents;

/* Runs in the task that sends the uevent. The uevent's contents do not matter. */
static void on_uevent(struct sock *sk)
{
	skb_queue_purge(&sk->sk_receive_queue);
	look_at_all();
}

int sac_watches_init(void)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = KERNEL_UEVENTS };
	int err, tries = BIND_TRIES;

	err = sock_create_kern(&init_net, PF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT, &uevents);
	if (err)
		return err;
	uevents->sk->sk_data_ready = on_uevent;
	do {
		/* The default port is the caller's process ID, which a later process may need. */
		address.nl_pid = get_random_u32() | BIT(31);
		err = kernel_bind(uevents, (void *)&address, sizeof(address));
	} while (err == -EADDRINUSE && --tries);
	if (err)
		sock_release(uevents);
	return err;
}

void sac_watches_exit(void)
{
	sock_release(uevents);
}

#else

int sac_watches_init(void)
{
	return 0;
}

void sac_watches_exit(void)
{
}

#endif

#ifdef CONFIG_FSNOTIFY

static int on_close(struct fsnotify_mark *mark, u32 mask, struct inode *inode, struct inode *dir,
		    const struct qstr *name, u32 cookie)
{
	look_at_all();
	return 0;
}

static void free_mark(struct fsnotify_mark *mark)
{
	kfree(mark);
}

static const struct fsnotify_ops node_operations = {
	.handle_inode_event	= on_close,
	.free_mark		= free_mark,
};

static struct fsnotify_mark *mark_inode(struct fsnotify_group *group, struct inode *inode)
{
	struct fsnotify_mark *mark = kmalloc(sizeof(*mark), GFP_KERNEL);

	if (!mark)
		return NULL;
	fsnotify_init_mark(mark, group);
	mark->mask = FS_CLOSE_WRITE | FS_CLOSE_NOWRITE;
	if (!fsnotify_add_inode_mark(mark, inode, 0))
		return mark;
	fsnotify_put_mark(mark);
	return NULL;
}

static struct fsnotify_mark *mark_node(struct fsnotify_group *group, struct block_device *bdev)
{
	char *name = kasprintf(GFP_KERNEL, "/dev/%s", dev_name(&bdev->bd_device));
	struct fsnotify_mark *mark = NULL;
	struct path path;

	if (!name)
		return NULL;
	/* A '!' in a device's name stands for a '/' in its path, as in devtmpfs. */
	strreplace(name, '!', '/');
	if (!kern_path(name, LOOKUP_FOLLOW, &path)) {
		mark = mark_inode(group, d_inode(path.dentry));
		path_put(&path);
	}
	kfree(name);
	return mark;
}

/* Failure is ignored: without a mark on the node in /dev, the watch still gets the uevents. */
static void mark_nodes(struct sac_watch *watch, struct block_device *bdev)
{
	struct fsnotify_group *group = sac_fsnotify_alloc_group(&node_operations);

	if (IS_ERR(group))
		return;
	watch->group = group;
	watch->marks[0] = mark_node(group, bdev);
	if (bdev_is_partition(bdev))
		watch->marks[1] = mark_node(group, bdev_whole(bdev));
}

static void unmark_nodes(struct sac_watch *watch)
{
	if (!watch->group)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(watch->marks); i++) {
		if (!watch->marks[i])
			continue;
		fsnotify_destroy_mark(watch->marks[i], watch->group);
		fsnotify_put_mark(watch->marks[i]);
	}
	fsnotify_wait_marks_destroyed();
	fsnotify_put_group(watch->group);
}

#else

static void mark_nodes(struct sac_watch *watch, struct block_device *bdev)
{
}

static void unmark_nodes(struct sac_watch *watch)
{
}

#endif

/* The caller has zeroed @watch and set its callback, which is called once before this returns. */
void sac_watch_start(struct sac_watch *watch, struct block_device *bdev)
{
	mark_nodes(watch, bdev);
	spin_lock(&watches_lock);
	list_add(&watch->link, &watches);
	spin_unlock(&watches_lock);
	watch->look(watch);
}

void sac_watch_stop(struct sac_watch *watch)
{
	spin_lock(&watches_lock);
	list_del(&watch->link);
	spin_unlock(&watches_lock);
	unmark_nodes(watch);
}
