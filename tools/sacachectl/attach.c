// SPDX-License-Identifier: GPL-2.0
/*
 * "attach" and "detach": a cache under a dm device that is in use, here called the volume.
 *
 * A hidden device gets a copy of the volume's table, and the volume becomes one sacache target on
 * that. Every table that is ever loaded maps the same bytes, and the kernel swaps tables within one
 * ioctl, so a kill never leaves the volume suspended or wrong. The hidden device is marked for
 * deferred removal, so it goes with the cache, whoever replaces the table or removes the volume.
 * It is never suspended, so the cache can write its dirty pages whenever the volume is.
 */
#include <errno.h>
#include <fcntl.h>
#include <libdevmapper.h>
#include <linux/dm-ioctl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "attach.h"
#include "commands.h"
#include "control.h"
#include "inside.h"
#include "klog.h"
#include "load.h"
#include "lvm.h"
#include "progress.h"
#include "record.h"
#include "stripe.h"
#include "times.h"

#define RECORD		"attached"
#define HIDDEN_FLAGS	(DM_UDEV_DISABLE_SUBSYSTEM_RULES_FLAG | DM_UDEV_DISABLE_DISK_RULES_FLAG | \
			 DM_UDEV_DISABLE_OTHER_RULES_FLAG)

struct volume {
	struct blockdev disk;
	char name[DM_NAME_LEN];
	char hidden_uuid[DM_UUID_LEN];
	struct dm_lines table, inactive;
};

/*
 * The volume's table and its copy are live together for a moment, and again when LVM puts its own
 * back. Two instances of a target with metadata of its own, such as raid, would corrupt that.
 */
static const char *const stateless_targets[] = {
	"linear", "striped", "thin", "snapshot-origin", "crypt", "verity", "zero", "error", "delay",
	"flakey",
};

static bool is_stateless(const struct dm_line *line)
{
	for (size_t i = 0; i < ARRAY_SIZE(stateless_targets); i++)
		if (!strcmp(line->target, stateless_targets[i]))
			return true;
	return false;
}

static bool find_disk(struct volume *volume, const char *text)
{
	bool is_path = strchr(text, '/'), found = false;
	struct blockdev named = {}, *disk = &volume->disk;
	glob_t disks;

	if (is_path && !blockdev_find_named(&named, text))
		return false;
	sysfs_glob(&disks, "/sys/block/dm-*");
	for (size_t i = 0; i < disks.gl_pathc && !found; i++)
		found = blockdev_at(disk, "%s", disks.gl_pathv[i]) &&
			sysfs_read(volume->name, sizeof(volume->name), "%s/dm/name", disk->dir) &&
			(disk->number == named.number || !strcmp(volume->name, text) ||
			 !strcmp(disk->name, text));
	globfree(&disks);
	return found;
}

/* Keeps out another attach or detach until this process ends. Only root can open the file. */
static int lock_others_out(void)
{
	int fd = open("/dev/mapper/control", O_RDONLY | O_CLOEXEC);

	if (fd < 0 || flock(fd, LOCK_EX))
		return fail("cannot lock /dev/mapper/control: %s%s", strerror(errno),
			    errno == EACCES ? ": run this as root" : "");
	return 0;
}

static int read_tables(struct volume *volume)
{
	dm_lines_free(&volume->table);
	dm_lines_free(&volume->inactive);
	volume->inactive = (struct dm_lines){};
	if (!dm_lines_read(&volume->table, &volume->disk, DM_LIVE_TABLE) ||
	    !dm_lines_read(&volume->inactive, &volume->disk, DM_INACTIVE_TABLE))
		return fail("cannot read %s's table: %s", volume->name,
			    errno == EACCES ? "that needs CAP_SYS_ADMIN: run this as root" :
					      strerror(errno));
	if (volume->table.suspended || !volume->table.count)
		return fail("%s is suspended or has no table: resume it first", volume->name);
	return 0;
}

/* The caller calls close_volume() in any case. */
static int open_volume(struct volume *volume, const char *text)
{
	*volume = (struct volume){};
	if (!find_disk(volume, text))
		return fail("there is no dm device '%s': 'dmsetup ls' lists them. %s", text,
			    "For another kind of device, use 'sacachectl create'");
	if (is_hidden_device(&volume->disk))
		return fail("%s lies below an attached cache: name the volume above it", text);
	/*
	 * LVM and libblkid both pass over a device with the UUID of one of LVM's private layers: 64
	 * characters between "LVM-" and a suffix. The underscore is in no volume group's ID.
	 */
	scnprintf(volume->hidden_uuid, DM_UUID_LEN, HIDDEN_UUID "%056u-hidden",
		  minor(volume->disk.number));
	return lock_others_out() ?: lvm_lock(&volume->disk) ?: read_tables(volume);
}

static void close_volume(struct volume *volume)
{
	dm_lines_free(&volume->table);
	dm_lines_free(&volume->inactive);
}

/* Is @table one cache on the whole of a hidden device? */
static bool find_hidden(const struct dm_lines *table, struct blockdev *hidden)
{
	struct sac_settings settings;

	if (table->count != 1 || !is_cache_line(table->line))
		return false;
	cache_line_settings(table->line, &settings);
	return blockdev_find(hidden, settings.device) && is_hidden_device(hidden) &&
	       sysfs_number("%s/size", hidden->dir) == (long long)table->line->length;
}

/* Removes the hidden devices that are not in use, such as those of a command that was killed. */
static void remove_hidden(const struct volume *volume)
{
	char uuid[DM_UUID_LEN];
	struct blockdev disk;
	glob_t disks;

	/* Without a table, it is not in sysfs. */
	dm_remove_when_unused(volume->hidden_uuid);
	sysfs_glob(&disks, "/sys/block/dm-*");
	for (size_t i = 0; i < disks.gl_pathc; i++)
		if (blockdev_at(&disk, "%s", disks.gl_pathv[i]) && is_hidden_device(&disk) &&
		    sysfs_read(uuid, sizeof(uuid), "%s/dm/uuid", disk.dir))
			dm_remove_when_unused(uuid);
	globfree(&disks);
}

/* A table that is loaded but not live is a killed attach's, is @wanted, or is somebody else's. */
static int clear_inactive(const struct volume *volume, const struct dm_lines *wanted)
{
	struct blockdev hidden;

	if (!volume->inactive.count)
		return 0;
	if (!find_hidden(&volume->inactive, &hidden) && !dm_lines_equal(&volume->inactive, wanted))
		return fail("%s has a new table that is not live yet: %s", volume->name,
			    "resume it, or run 'dmsetup clear' on it");
	if (!dm_clear(volume->disk.number))
		return fail("cannot clear %s's table: %s", volume->name, strerror(errno));
	return 0;
}

/* From here on there are a few steps, and only SIGKILL leaves the next command any to undo. */
static void block_signals(void)
{
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
}

/* Only LVM's commands are locked out, and loading a large cache's table takes a while. */
static bool is_unchanged(const struct volume *volume)
{
	struct dm_lines now;
	bool same = dm_lines_read(&now, &volume->disk, DM_LIVE_TABLE) && !now.suspended &&
		    dm_lines_equal(&now, &volume->table);

	dm_lines_free(&now);
	return same;
}

/* If it fails, the volume goes on with its old table. */
static int switch_table(const struct volume *volume, const struct dm_lines *table)
{
	u16 flags = inside_udev_flags(&volume->disk);
	dev_t number = volume->disk.number;
	struct klog log;
	bool loaded;

	klog_begin(&log);
	loaded = dm_load(number, table);
	klog_end(&log, "");
	if (!loaded)
		return fail("%s refused its new table, and is as it was: %s; %s", volume->name,
			    strerror(errno), log.cause);
	/* Not sooner: it is the loaded table that holds a new hidden device open. */
	remove_hidden(volume);
	if (!is_unchanged(volume)) {
		dm_clear(number);
		return fail("something else has changed %s meanwhile: try again", volume->name);
	}
	if (dm_resume(number, flags))
		return 0;
	report("cannot switch %s to its new table: %s", volume->name, strerror(errno));
	dm_clear(number);
	dm_resume(number, flags);
	return -1;
}

static int create_hidden(const struct volume *volume, dev_t *number)
{
	char name[DM_NAME_LEN];

	scnprintf(name, sizeof(name), "sacache-under-%s", volume->disk.name);
	if (!dm_create(name, volume->hidden_uuid, number))
		return fail("cannot create %s: %s", name,
			    errno == EBUSY ? "an earlier one is still open" : strerror(errno));
	if (!dm_load(*number, &volume->table) || !dm_resume(*number, HIDDEN_FLAGS))
		return fail("cannot copy %s's table: %s; dmesg says why", volume->name,
			    strerror(errno));
	return 0;
}

static int insert_cache(const struct volume *volume, const struct spec *spec, dev_t hidden)
{
	const struct dm_line *last = &volume->table.line[volume->table.count - 1];
	char words[SACACHE_OPTIONS_LEN], parameters[DM_LINE_LEN];
	struct dm_line line = { 0, last->start + last->length, DM_TARGET, parameters };
	struct dm_lines table = { .line = &line, .count = 1, .read_only = volume->table.read_only };
	int count = 0;

	for (int key = 0; key < SAC_NR_KEYS; key++)
		count += spec->given[key];
	spec_show(spec, words);
	scnprintf(parameters, sizeof(parameters), "%u:%u 0 %d %s", major(hidden), minor(hidden),
		  count, words);
	return switch_table(volume, &table);
}

static int check_targets(const struct volume *volume)
{
	const struct dm_lines *table = &volume->table;

	for (struct dm_line *line = table->line; line < dm_lines_end(table); line++) {
		if (is_cache_line(line))
			return fail("%s has a cache already: change it with 'sacachectl set', %s",
				    volume->name, "or detach it first");
		if (!is_stateless(line))
			return fail("cannot attach to %s: its %s target keeps state, so %s. %s",
				    volume->name, line->target, "its table must not be live twice",
				    "Unmount it, and use 'sacachectl create'");
	}
	return 0;
}

static int attach(const struct volume *volume, struct spec *spec)
{
	struct cache cache;
	dev_t hidden;
	int err;

	if (check_targets(volume) || load_module() ||
	    (spec->find_stripe && stripe_placement(&volume->disk, &spec->settings.placement)) ||
	    clear_inactive(volume, &volume->table))
		return -1;
	spec->find_stripe = false;
	block_signals();
	remove_hidden(volume);
	record_write(&volume->disk, RECORD, "");
	progress_start_attaching(&volume->disk);
	err = create_hidden(volume, &hidden) ?: insert_cache(volume, spec, hidden);
	progress_stop();
	if (err) {
		remove_hidden(volume);
		record_delete(&volume->disk, RECORD);
		return err;
	}
	if (cache_from_disk(&cache, &volume->disk))
		times_restart(&cache);
	note_min_size(sac_min_size(&spec->settings), spec->settings.size);
	return 0;
}

int command_attach(const struct invocation *call)
{
	struct volume volume;
	struct spec spec;
	int err;

	if (spec_parse(&spec, call->words + 1))
		return -1;
	if (spec.given[SAC_KEY_DEVICE])
		return fail("attach caches the dm device that it names: leave the other out");
	err = open_volume(&volume, call->words[0]) ?: attach(&volume, &spec);
	close_volume(&volume);
	return err;
}

/* The hidden device's table, or else the volume's own with linear in the place of sacache. */
static int read_plain_table(const struct volume *volume, struct dm_lines *plain)
{
	struct blockdev hidden;
	bool attached = find_hidden(&volume->table, &hidden);

	if (!dm_lines_read(plain, attached ? &hidden : &volume->disk, DM_LIVE_TABLE))
		return fail("cannot read the table below %s: %s", volume->name, strerror(errno));
	if (plain->suspended)
		return fail("the device below %s is suspended: resume it first", volume->name);
	plain->read_only = volume->table.read_only;
	for (struct dm_line *line = plain->line; line < dm_lines_end(plain); line++) {
		if (attached || !is_cache_line(line))
			continue;
		line->target = "linear";
		/* Both start with DEVICE OFFSET. */
		*strchrnul(strchr(line->parameters, ' ') + 1, ' ') = '\0';
	}
	return 0;
}

/* A suspend writes the dirty pages too, but it gives up those that the device refuses. */
static int end_writeback(struct cache *cache, bool force)
{
	struct counters now;

	report_muted = true;
	if (cache_writes_back(cache))
		control_set_word(cache, "mode=writethrough");
	report_muted = false;
	if (!cache_counters(cache, &now) || !cache_from_disk(cache, &cache->disk))
		return fail("%s has lost its cache meanwhile", cache->name);
	if (!counter(&now, "dirty_pages") && !cache_writes_back(cache))
		return 0;
	if (!force)
		return fail("cannot write %s's dirty data (%s), so the cache stays: %s",
			    cache->name, human(counter(&now, "dirty_pages") * SAC_PAGE_SIZE),
			    "repair the device and try again, or give the data up with --force");
	return control_drop_dirty(cache);
}

/* The volume has no cache. Returns 0 if it had one, or an attach to it was killed. */
static int clear_up(const struct volume *volume)
{
	struct blockdev hidden;

	if (find_hidden(&volume->inactive, &hidden))
		dm_clear(volume->disk.number);
	remove_hidden(volume);
	if (!record_read(&volume->disk, RECORD, NULL))
		return fail("%s has no cache: 'sacachectl list' shows them all", volume->name);
	report("note: %s has its own table back already, so there was only clearing up to do",
	       volume->name);
	return 0;
}

static int detach(struct volume *volume, bool force)
{
	struct dm_lines plain;
	struct cache cache;
	int err;

	if (!cache_from_disk(&cache, &volume->disk))
		return clear_up(volume);
	err = read_plain_table(volume, &plain) ?: clear_inactive(volume, &plain) ?:
	      end_writeback(&cache, force);
	dm_lines_free(&plain);
	if (err)
		return err;

	/* The table names the mode, and writing the dirty data may have taken long. */
	plain = (struct dm_lines){};
	block_signals();
	err = read_tables(volume) ?: read_plain_table(volume, &plain) ?:
	      clear_inactive(volume, &plain) ?: switch_table(volume, &plain);
	dm_lines_free(&plain);
	/* The kernel would, but only a moment after this command has ended. */
	remove_hidden(volume);
	return err;
}

int command_detach(const struct invocation *call)
{
	struct volume volume;
	int err = open_volume(&volume, call->words[0]) ?: detach(&volume, call->force);

	if (!err)
		record_delete(&volume.disk, RECORD);
	close_volume(&volume);
	return err;
}

void note_lost_attachments(void)
{
	char name[DM_NAME_LEN];
	struct dm_lines table;
	struct blockdev disk;
	glob_t disks;

	sysfs_glob(&disks, "/sys/block/dm-*");
	for (size_t i = 0; i < disks.gl_pathc; i++) {
		if (!blockdev_at(&disk, "%s", disks.gl_pathv[i]) ||
		    !record_read(&disk, RECORD, NULL) ||
		    !dm_lines_read(&table, &disk, DM_LIVE_TABLE))
			continue;
		if (table.count && !is_cache_line(table.line) &&
		    sysfs_read(name, sizeof(name), "%s/dm/name", disk.dir))
			report("note: %s has its own table and no cache, %s: %s", name,
			       "as after a change by LVM",
			       "attach one again, or clear up with 'sacachectl detach'");
		dm_lines_free(&table);
	}
	globfree(&disks);
}
