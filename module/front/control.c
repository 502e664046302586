// SPDX-License-Identifier: GPL-2.0
/* The control device, through which sacachectl creates, changes and removes disks. */
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "../control/control.h"
#include "../uapi/sacache_ioctl.h"
#include "front.h"
#include "gendisk.h"

static bool ready;

static int create(struct sacache_control *control, struct sac_error *error)
{
	struct sac_settings *settings = sac_settings_alloc(error);
	int err;

	if (!settings)
		return -ENOMEM;
	err = sac_options_parse(settings, control->options, sac_ram_bytes(), error) ?:
	      sac_disk_create(control->name, settings, error);
	kfree(settings);
	return err;
}

static int run(unsigned int cmd, struct sacache_control *control, struct sac_error *error)
{
	u32 known_flags = cmd == SACACHE_IOC_REMOVE ? SACACHE_REMOVE_FORCE : 0;

	if (control->reserved || control->flags & ~known_flags)
		return sac_fail(error, -EINVAL, "unknown flags: use a newer sacache module");
	if (!memchr(control->name, 0, sizeof(control->name)))
		return sac_fail(error, -EINVAL, "the name is too long: use at most %d characters",
				SACACHE_NAME_LEN - 1);
	if (!memchr(control->options, 0, sizeof(control->options)))
		return sac_fail(error, -EINVAL,
				"the options are too long: use at most %d characters",
				SACACHE_OPTIONS_LEN - 1);

	if (cmd == SACACHE_IOC_CREATE)
		return create(control, error);
	if (cmd == SACACHE_IOC_SET)
		return sac_disk_change_named(control->name, control->options, error);
	return sac_disk_remove(control->name, control->flags & SACACHE_REMOVE_FORCE,
			       &control->lost_pages, error);
}

static long control_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct sacache_control __user *user = (void __user *)arg;
	struct sacache_control *control;
	struct sac_error error = {};
	int err;

	if (cmd != SACACHE_IOC_CREATE && cmd != SACACHE_IOC_REMOVE && cmd != SACACHE_IOC_SET)
		return -ENOTTY;
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	control = memdup_user(user, sizeof(*control));
	if (IS_ERR(control))
		return PTR_ERR(control);

	control->lost_pages = 0;
	err = run(cmd, control, &error);
	strscpy_pad(control->error, err ? error.text : "", sizeof(control->error));
	if (put_user(control->lost_pages, &user->lost_pages) ||
	    copy_to_user(user->error, control->error, sizeof(control->error)))
		err = -EFAULT;
	kfree(control);
	return err;
}

/* A load that fails frees the module even if this file is open, so it cannot be opened yet. */
static int control_open(struct inode *inode, struct file *file)
{
	return READ_ONCE(ready) ? nonseekable_open(inode, file) : -EAGAIN;
}

static const struct file_operations control_operations = {
	.owner		= THIS_MODULE,
	.open		= control_open,
	.unlocked_ioctl	= control_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
};

static ssize_t allocating_show(struct device *device, struct device_attribute *attr, char *buf)
{
	return sac_reservations_show(buf);
}

static DEVICE_ATTR_RO(allocating);

static struct attribute *control_attrs[] = { &dev_attr_allocating.attr, NULL };
ATTRIBUTE_GROUPS(control);

/*
 * The budget can be longer than a page, so it takes several reads. Each reader keeps the text that
 * it began with. sysfs does not say when a file is closed, so the oldest text makes room.
 */
static struct budget_reader {
	const struct file *file;
	char *text;
} readers[16];
static unsigned int oldest_reader;
static DEFINE_MUTEX(readers_lock);

static struct budget_reader *reader_of(const struct file *file)
{
	struct budget_reader *reader;

	for (reader = readers; reader < readers + ARRAY_SIZE(readers); reader++)
		if (reader->file == file)
			return reader;
	reader = &readers[oldest_reader++ % ARRAY_SIZE(readers)];
	kvfree(reader->text);
	*reader = (struct budget_reader){ .file = file };
	return reader;
}

static ssize_t budget_read(struct file *file, struct kobject *kobj, sac_bin_attribute_t *attr,
			   char *buf, loff_t offset, size_t count)
{
	struct budget_reader *reader;
	ssize_t ret = -ENOMEM;

	if (mutex_lock_killable(&readers_lock))
		return -EINTR;
	reader = reader_of(file);
	if (!offset || !reader->text) {
		kvfree(reader->text);
		reader->text = sac_budget_text();
	}
	if (reader->text)
		ret = memory_read_from_buffer(buf, count, &offset, reader->text,
					      strlen(reader->text));
	mutex_unlock(&readers_lock);
	return ret;
}

static struct bin_attribute budget_attribute = {
	.attr	= { .name = "budget", .mode = 0444 },
	.read	= budget_read,
};

static struct miscdevice control_device = {
	.minor	= MISC_DYNAMIC_MINOR,
	.name	= SACACHE_CONTROL_NAME,
	.fops	= &control_operations,
	.groups	= control_groups,
};

int sac_control_init(void)
{
	int err = misc_register(&control_device);

	if (err)
		return err;
	err = device_create_bin_file(control_device.this_device, &budget_attribute);
	if (err)
		misc_deregister(&control_device);
	return err;
}

void sac_control_start(void)
{
	WRITE_ONCE(ready, true);
}

void sac_control_exit(void)
{
	device_remove_bin_file(control_device.this_device, &budget_attribute);
	misc_deregister(&control_device);
	for (size_t i = 0; i < ARRAY_SIZE(readers); i++)
		kvfree(readers[i].text);
}
