// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../../module/uapi/sacache_ioctl.h"
#include "cache.h"

#define DISK_PREFIX "sacache-"

int cache_parse_name(const char *text, char *name)
{
	size_t len = 0;

	while (isalnum((unsigned char)text[len]) || (len && text[len] && strchr("_-.", text[len])))
		len++;
	if (!len || text[len] || len >= SACACHE_NAME_LEN)
		return fail("'%.64s' is not a valid name: use up to %d letters and digits, %s",
			    text, SACACHE_NAME_LEN - 1, "with '_', '-' or '.' between them");
	for (size_t i = 0; i <= len; i++)
		name[i] = tolower(text[i]);
	return 0;
}

bool cache_has_value(const struct cache *cache, enum sac_key key, const char *value)
{
	size_t len = strlen(value);

	for (const char *at = cache->values[key]; at; at = strchr(at, ',')) {
		at += *at == ',';
		if (!strncmp(at, value, len) && strchr(",", at[len]))
			return true;
	}
	return false;
}

void cache_line_settings(const struct dm_line *line, struct sac_settings *settings)
{
	char *words = allocated(strdup(line->parameters)), *rest = words, *word;
	struct sac_error error;

	sac_options_defaults(settings, total_ram());
	sac_options_assign(settings, SAC_KEY_DEVICE, strsep(&rest, " "), 0, &error);
	while ((word = strsep(&rest, " ")))
		if (strchr(word, '='))
			sac_options_word(settings, word, total_ram(), &error);
	free(words);
}

static void add_values(struct cache *cache, const struct sac_settings *settings)
{
	char value[VALUE_LEN];

	for (int key = 0; key < SAC_NR_KEYS; key++) {
		sac_options_show(settings, key, value, sizeof(value));
		if (!cache_has_value(cache, key, value))
			append(cache->values[key], VALUE_LEN, "%s%s",
			       *cache->values[key] ? "," : "", value);
	}
}

static bool read_dm_target(struct cache *cache)
{
	struct sac_settings settings;
	u64 size = 0, min_size = 0;
	struct dm_lines table;

	memset(cache->values, 0, sizeof(cache->values));
	dm_lines_read(&table, &cache->disk, DM_LIVE_TABLE);
	for (struct dm_line *line = table.line; line < dm_lines_end(&table); line++) {
		if (!is_cache_line(line))
			continue;
		cache_line_settings(line, &settings);
		add_values(cache, &settings);
		size += settings.size;
		min_size += sac_min_size(&settings);
	}
	cache->segmented = table.count > 1;
	dm_lines_free(&table);
	if (!size)
		return false;
	scnprintf(cache->values[SAC_KEY_SIZE], VALUE_LEN, "%llu", size);
	if (strcmp(cache->values[SAC_KEY_MIN_SIZE], "auto"))
		scnprintf(cache->values[SAC_KEY_MIN_SIZE], VALUE_LEN, "%llu", min_size);
	sysfs_read(cache->name, sizeof(cache->name), "%s/dm/name", cache->disk.dir);
	scnprintf(cache->path, sizeof(cache->path), "/dev/mapper/%s", cache->name);
	return true;
}

static bool read_own_disk(struct cache *cache)
{
	const char *name = cache->disk.name;

	/* After an upgrade, the module that is still loaded may lack the newest keys. */
	for (int key = 0; key < SAC_NR_KEYS; key++)
		if (!sysfs_read(cache->values[key], VALUE_LEN, "%s/sacache/%s", cache->disk.dir,
				sac_key_names[key]) && key == SAC_KEY_DEVICE)
			return false;
	scnprintf(cache->path, sizeof(cache->path), "/dev/%s", name);
	if (!strncmp(name, DISK_PREFIX, strlen(DISK_PREFIX)))
		name += strlen(DISK_PREFIX);
	scnprintf(cache->name, sizeof(cache->name), "%s", name);
	return true;
}

bool is_hidden_device(const struct blockdev *device)
{
	char uuid[sizeof(HIDDEN_UUID)];

	return sysfs_read(uuid, sizeof(uuid), "%s/dm/uuid", device->dir) &&
	       !strcmp(uuid, HIDDEN_UUID);
}

bool cache_lies_on(const struct cache *cache, const struct blockdev *slave)
{
	char number[32];

	return !cache->is_dm || (sysfs_read(number, sizeof(number), "%s/dev", slave->dir) &&
				 cache_has_value(cache, SAC_KEY_DEVICE, number));
}

bool cache_from_disk(struct cache *cache, const struct blockdev *disk)
{
	bool found = false;
	glob_t slaves;

	cache->disk = *disk;
	cache->shadowed = false;
	cache->segmented = false;
	cache->is_dm = !read_own_disk(cache);
	if (cache->is_dm && !read_dm_target(cache))
		return false;
	sysfs_glob(&slaves, "%s/slaves/*", disk->dir);
	for (size_t i = 0; i < slaves.gl_pathc && !found; i++)
		found = blockdev_at(&cache->lower, "%s", slaves.gl_pathv[i]) &&
			cache_lies_on(cache, &cache->lower);
	globfree(&slaves);
	if (!found)
		memset(&cache->lower, 0, sizeof(cache->lower));
	cache->attached = found && is_hidden_device(&cache->lower);
	return true;
}

bool cache_lookup_disk(struct cache *cache, const char *name)
{
	struct blockdev disk;

	return blockdev_at(&disk, "/sys/block/%s%s", strcmp(name, UNNAMED) ? DISK_PREFIX : "",
			   name) && cache_from_disk(cache, &disk);
}

static size_t add_caches(struct cache **caches, size_t count, const char *pattern)
{
	struct blockdev disk;
	glob_t disks;

	sysfs_glob(&disks, "/sys/block/%s", pattern);
	for (size_t i = 0; i < disks.gl_pathc; i++) {
		*caches = allocated(reallocarray(*caches, count + 1, sizeof(**caches)));
		if (blockdev_at(&disk, "%s", disks.gl_pathv[i]))
			count += cache_from_disk(&(*caches)[count], &disk);
	}
	globfree(&disks);
	return count;
}

static bool answers_to(const struct cache *cache, const char *name)
{
	return !(cache->is_dm ? strcmp : strcasecmp)(cache->name, name);
}

size_t cache_list(struct cache **caches)
{
	size_t count;

	*caches = NULL;
	count = add_caches(caches, 0, "sacache*");
	if (!access("/sys/module/dm_sacache", F_OK))
		count = add_caches(caches, count, "dm-*");
	for (size_t i = 0; i < count; i++)
		for (size_t earlier = 0; earlier < i; earlier++)
			(*caches)[i].shadowed |= answers_to(&(*caches)[earlier], (*caches)[i].name);
	return count;
}

bool cache_lookup(struct cache *cache, const char *name)
{
	const struct cache *found = NULL;
	bool is_path = strchr(name, '/');
	struct blockdev disk;
	struct cache *caches;
	size_t count;

	if (is_path && !blockdev_find_named(&disk, name))
		return false;
	count = cache_list(&caches);
	for (size_t i = 0; i < count && !found; i++)
		if (is_path ? caches[i].disk.number == disk.number : answers_to(&caches[i], name))
			found = &caches[i];
	for (size_t i = 0; i < count && !found; i++)
		if (!strcmp(caches[i].disk.name, name))
			found = &caches[i];
	if (found)
		*cache = *found;
	free(caches);
	return found;
}

int require_module(void)
{
	if (!access("/sys/module/sacache", F_OK))
		return 0;
	return fail("the sacache module is not loaded, so there is no cache: %s",
		    "run 'modprobe sacache', or 'sacachectl create', which loads it");
}

int cache_find(struct cache *cache, const char *name)
{
	if (require_module())
		return -1;
	if (cache_lookup(cache, name))
		return 0;
	return fail("there is no cache named '%s': 'sacachectl list' shows them all%s", name,
		    geteuid() ? " (dm targets to root only)" : "");
}

/* Returns counters->count if there is none. */
static unsigned int find_counter(const struct counters *counters, const char *name)
{
	unsigned int i = 0;

	while (i < counters->count && strcmp(counters->items[i].name, name))
		i++;
	return i;
}

static void add_counter(struct counters *counters, const char *name, const char *value)
{
	unsigned int i = find_counter(counters, name);
	struct counter *item = &counters->items[i];

	if (i == MAX_COUNTERS || !isdigit((unsigned char)*value))
		return;
	if (i == counters->count) {
		scnprintf(item->name, sizeof(item->name), "%s", name);
		item->value = 0;
		counters->count++;
	}
	item->value += strtoull(value, NULL, 10);
}

/* The names come from the module, so a new counter needs no change here. */
static void read_counters(struct counters *counters, const char *dir, const char *pattern)
{
	char value[32];
	glob_t files;

	sysfs_glob(&files, "%s/%s", dir, pattern);
	for (size_t i = 0; i < files.gl_pathc; i++)
		if (sysfs_read(value, sizeof(value), "%s", files.gl_pathv[i]))
			add_counter(counters, basename(files.gl_pathv[i]), value);
	globfree(&files);
}

static void add_status(struct counters *counters, const struct dm_line *line)
{
	char *rest = line->parameters, *word;

	while ((word = strsep(&rest, " "))) {
		const char *name = strsep(&word, "=");

		if (word)
			add_counter(counters, name, word);
	}
}

bool cache_counters(const struct cache *cache, struct counters *totals)
{
	struct dm_lines status;

	totals->count = 0;
	if (!cache->is_dm) {
		read_counters(totals, cache->disk.dir, "sacache/size");
		read_counters(totals, cache->disk.dir, "sacache/stats/*");
		return totals->count;
	}
	dm_lines_read(&status, &cache->disk, DM_STATUS);
	for (struct dm_line *line = status.line; line < dm_lines_end(&status); line++)
		if (is_cache_line(line))
			add_status(totals, line);
	dm_lines_free(&status);
	return totals->count;
}

size_t cache_segment_counters(const struct cache *cache, struct counters **segments)
{
	struct dm_lines status = {};
	size_t count = 0;

	if (cache->segmented)
		dm_lines_read(&status, &cache->disk, DM_STATUS);
	*segments = allocated(calloc(status.count + 1, sizeof(**segments)));
	for (struct dm_line *line = status.line; line < dm_lines_end(&status); line++) {
		if (!is_cache_line(line))
			continue;
		(*segments)[count].sector = line->start;
		add_status(&(*segments)[count++], line);
	}
	dm_lines_free(&status);
	return count;
}

static int compare_nodes(const void *a, const void *b)
{
	return ((const struct counters *)a)->node - ((const struct counters *)b)->node;
}

size_t cache_node_counters(const struct cache *cache, struct counters **nodes)
{
	glob_t dirs;
	size_t count = sysfs_glob(&dirs, "%s/sacache/node[0-9]*", cache->disk.dir);

	*nodes = allocated(calloc(count + 1, sizeof(**nodes)));
	for (size_t i = 0; i < count; i++) {
		(*nodes)[i].node = strtol(basename(dirs.gl_pathv[i]) + strlen("node"), NULL, 10);
		read_counters(&(*nodes)[i], dirs.gl_pathv[i], "*");
	}
	globfree(&dirs);
	qsort(*nodes, count, sizeof(**nodes), compare_nodes);
	return count;
}

bool has_counter(const struct counters *counters, const char *name)
{
	return find_counter(counters, name) < counters->count;
}

u64 counter(const struct counters *counters, const char *name)
{
	unsigned int i = find_counter(counters, name);

	return i < counters->count ? counters->items[i].value : 0;
}
