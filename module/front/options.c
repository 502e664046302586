// SPDX-License-Identifier: GPL-2.0
#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/overflow.h>
#include <linux/string.h>

#include "../policy/map.h"
#include "options.h"

#define DEFAULT_SIZE_PERCENT	10
#define DEFAULT_DIRTY_LIMIT	50
#define DEFAULT_DIRTY_AGE_MS	10000
#define MAX_DIRTY_AGE_MS	(24 * 3600 * 1000)
#define MAX_READAHEAD		(64 * SAC_MIN_SIZE)
#define MAX_NODE		1023
#define MAX_CHUNK		(SAC_MIN_SIZE << 20)	/* 1 TiB */
#define FRACTION_SCALE		1000000

const char *const sac_key_names[SAC_NR_KEYS] = {
	[SAC_KEY_DEVICE]		= "device",
	[SAC_KEY_SIZE]			= "size",
	[SAC_KEY_MODE]			= "mode",
	[SAC_KEY_POLICY]		= "policy",
	[SAC_KEY_NUMA]			= "numa",
	[SAC_KEY_PLACEMENT]		= "placement",
	[SAC_KEY_SEQUENTIAL_CUTOFF]	= "sequential_cutoff",
	[SAC_KEY_DIRTY_LIMIT]		= "dirty_limit",
	[SAC_KEY_DIRTY_AGE_MS]		= "dirty_age_ms",
	[SAC_KEY_PROBE]			= "probe",
	[SAC_KEY_MIN_SIZE]		= "min_size",
	[SAC_KEY_READAHEAD]		= "readahead",
};

static const char *const remedies[SAC_NR_KEYS] = {
	[SAC_KEY_DEVICE]		= "a path of under 256 characters, or major:minor",
	[SAC_KEY_SIZE]			= "1M or more (K, M, G, T), or a share of RAM such as 10%",
	[SAC_KEY_MODE]			= "writethrough, writeback, writearound or passthrough",
	[SAC_KEY_POLICY]		= "adaptive, lfu, nrlfu or lru",
	[SAC_KEY_NUMA]			= "auto, rings or direct",
	[SAC_KEY_PLACEMENT]		= "hash, or stripe:CHUNK:NODE:NODE... in chunks of n*4K",
	[SAC_KEY_SEQUENTIAL_CUTOFF]	= "a size (K, M, G, T), 0 for none, or auto",
	[SAC_KEY_DIRTY_LIMIT]		= "a share of the cache from 1% to 100%",
	[SAC_KEY_DIRTY_AGE_MS]		= "milliseconds from 1 to 86400000",
	[SAC_KEY_PROBE]			= "auto or always",
	[SAC_KEY_MIN_SIZE]		= "a size (K, M, G, T), a share of RAM such as 5%, or auto",
	[SAC_KEY_READAHEAD]		= "a size (K, M) from 4K to 64M, or 0 for none",
};

static const char *const modes[] = {
	[SAC_MODE_WRITETHROUGH]	= "writethrough",
	[SAC_MODE_WRITEBACK]	= "writeback",
	[SAC_MODE_WRITEAROUND]	= "writearound",
	[SAC_MODE_PASSTHROUGH]	= "passthrough",
};

static const char *const policies[] = {
	[SAC_POLICY_ADAPTIVE]	= "adaptive",
	[SAC_POLICY_LFU]	= "lfu",
	[SAC_POLICY_NRLFU]	= "nrlfu",
	[SAC_POLICY_LRU]	= "lru",
};

static const char *const numa_ways[] = {
	[SAC_NUMA_RINGS]	= "rings",
	[SAC_NUMA_DIRECT]	= "direct",
	[SAC_NUMA_AUTO]		= "auto",
};

static const char *const probes[] = {
	[SAC_PROBE_AUTO]	= "auto",
	[SAC_PROBE_ALWAYS]	= "always",
};

static int find_name(const char *const *names, int count, const char *name, size_t len)
{
	for (int i = 0; i < count; i++)
		if (strlen(names[i]) == len && !strncasecmp(names[i], name, len))
			return i;
	return -1;
}

/* The take_ functions move *text past what they read. */
static bool take_word(const char **text, const char *word)
{
	if (strncasecmp(*text, word, strlen(word)))
		return false;
	*text += strlen(word);
	return true;
}

/* Not memparse(), which reads 010 as octal and wraps around silently. */
static bool take_number(const char **text, u64 *number)
{
	if (!isdigit(**text))
		return false;
	for (*number = 0; isdigit(**text); ++*text)
		if (check_mul_overflow(*number, (u64)10, number) ||
		    check_add_overflow(*number, (u64)(**text - '0'), number))
			return false;
	return true;
}

/* A percentage is taken of @whole, and is refused if @whole is 0. */
static bool take_size(const char **text, u64 whole, u64 *bytes)
{
	static const char units[] = "kmgt";
	u64 number, fraction = 0, unit = 1;
	const char *prefix;

	if (!take_number(text, &number))
		return false;
	if (take_word(text, ".")) {
		if (!isdigit(**text))
			return false;
		for (u32 weight = FRACTION_SCALE / 10; isdigit(**text); ++*text, weight /= 10)
			fraction += (**text - '0') * weight;
	}
	if (take_word(text, "%")) {
		if (!whole || number + !!fraction > 100 || number > 100)
			return false;
		*bytes = mul_u64_u32_div(whole, number * FRACTION_SCALE + fraction,
					 100 * FRACTION_SCALE);
		return true;
	}

	prefix = **text ? strchr(units, tolower(**text)) : NULL;
	if (prefix) {
		unit <<= 10 * (prefix - units + 1);
		++*text;
	} else if (fraction) {
		return false;
	}
	if (!prefix || !take_word(text, "ib"))
		take_word(text, "b");
	return !check_mul_overflow(number, unit, bytes) &&
	       !check_add_overflow(*bytes, mul_u64_u32_div(unit, fraction, FRACTION_SCALE), bytes);
}

static bool parse_placement(const char *text, struct sac_placement *out)
{
	struct sac_placement placement = {};
	u64 node;

	if (!take_word(&text, "hash")) {
		if (!take_word(&text, "stripe:") || !take_size(&text, 0, &placement.chunk) ||
		    !placement.chunk || placement.chunk > MAX_CHUNK ||
		    placement.chunk % SAC_PAGE_SIZE)
			return false;
		do {
			if (!take_word(&text, ":") || !take_number(&text, &node) ||
			    node > MAX_NODE || placement.nr_stripes == SAC_MAX_STRIPES)
				return false;
			placement.node[placement.nr_stripes++] = node;
		} while (*text);
	}
	if (*text)
		return false;
	*out = placement;
	return true;
}

static bool parse_value(struct sac_settings *settings, enum sac_key key, const char *text, u64 ram)
{
	size_t len = strlen(text);
	u64 number;
	int choice;

	switch (key) {
	case SAC_KEY_DEVICE:
		if (!len || len >= sizeof(settings->device))
			return false;
		memcpy(settings->device, text, len + 1);
		return true;
	case SAC_KEY_SIZE:
		if (!take_size(&text, ram, &number) || *text || number < SAC_MIN_SIZE)
			return false;
		settings->size = number;
		return true;
	case SAC_KEY_MIN_SIZE:
		number = SAC_MIN_SIZE_AUTO;
		if ((!take_word(&text, "auto") && !take_size(&text, ram, &number)) || *text)
			return false;
		settings->min_size = number;
		return true;
	case SAC_KEY_READAHEAD:
		if (!take_size(&text, 0, &number) || *text || number > MAX_READAHEAD ||
		    (number && number < SAC_PAGE_SIZE))
			return false;
		settings->readahead = number;
		return true;
	case SAC_KEY_MODE:
		choice = find_name(modes, ARRAY_SIZE(modes), text, len);
		if (choice >= 0)
			settings->mode = choice;
		return choice >= 0;
	case SAC_KEY_POLICY:
		choice = find_name(policies, ARRAY_SIZE(policies), text, len);
		if (choice >= 0)
			settings->policy = choice;
		return choice >= 0;
	case SAC_KEY_NUMA:
		choice = find_name(numa_ways, ARRAY_SIZE(numa_ways), text, len);
		if (choice >= 0)
			settings->numa = choice;
		return choice >= 0;
	case SAC_KEY_PLACEMENT:
		return parse_placement(text, &settings->placement);
	case SAC_KEY_SEQUENTIAL_CUTOFF:
		number = SAC_CUTOFF_CACHE_SIZE;
		if ((!take_word(&text, "auto") && !take_size(&text, 0, &number)) || *text)
			return false;
		settings->sequential_cutoff = number;
		return true;
	case SAC_KEY_DIRTY_LIMIT:
		if (!take_number(&text, &number) || !number || number > 100)
			return false;
		if (*text && strcmp(text, "%"))
			return false;
		settings->dirty_limit = number;
		return true;
	case SAC_KEY_DIRTY_AGE_MS:
		if (!take_number(&text, &number) || *text || !number || number > MAX_DIRTY_AGE_MS)
			return false;
		settings->dirty_age_ms = number;
		return true;
	case SAC_KEY_PROBE:
		choice = find_name(probes, ARRAY_SIZE(probes), text, len);
		if (choice >= 0)
			settings->probe = choice;
		return choice >= 0;
	default:
		return false;
	}
}

int sac_options_key(const char *name, size_t len)
{
	return find_name(sac_key_names, SAC_NR_KEYS, name, len);
}

void sac_options_defaults(struct sac_settings *settings, u64 ram)
{
	memset(settings, 0, sizeof(*settings));
	settings->size = mul_u64_u32_div(ram, DEFAULT_SIZE_PERCENT, 100);
	settings->min_size = SAC_MIN_SIZE_AUTO;
	settings->numa = SAC_NUMA_AUTO;
	settings->sequential_cutoff = SAC_CUTOFF_CACHE_SIZE;
	settings->dirty_limit = DEFAULT_DIRTY_LIMIT;
	settings->dirty_age_ms = DEFAULT_DIRTY_AGE_MS;
}

int sac_options_assign(struct sac_settings *settings, enum sac_key key, const char *value, u64 ram,
		       struct sac_error *error)
{
	if (parse_value(settings, key, value, ram))
		return 0;
	return sac_fail(error, -EINVAL, "%s=%.64s is not valid: use %s", sac_key_names[key], value,
			remedies[key]);
}

int sac_options_total_size(const char *value, u64 ram, u64 *bytes, struct sac_error *error)
{
	const char *text = value;

	if (take_size(&text, ram, bytes) && !*text && (!*bytes || *bytes >= SAC_MIN_SIZE))
		return 0;
	return sac_fail(error, -EINVAL, "total_size=%.64s is not valid: use %s, or 0 for none",
			value, remedies[SAC_KEY_SIZE]);
}

int sac_options_word(struct sac_settings *settings, const char *word, u64 ram,
		     struct sac_error *error)
{
	size_t len = strcspn(word, "=");
	int key = sac_options_key(word, len);

	if (key < 0) {
		sac_fail(error, 0, "unknown key '%.*s': use one of", len < 64 ? (int)len : 64,
			 word);
		for (key = 0; key < SAC_NR_KEYS; key++) {
			len = strlen(error->text);
			scnprintf(error->text + len, sizeof(error->text) - len, " %s",
				  sac_key_names[key]);
		}
		return -EINVAL;
	}
	if (!word[len])
		return sac_fail(error, -EINVAL, "'%s' has no value: write %s=VALUE, without spaces",
				word, sac_key_names[key]);
	return sac_options_assign(settings, key, word + len + 1, ram, error);
}

int sac_options_parse(struct sac_settings *settings, char *words, u64 ram, struct sac_error *error)
{
	int err = 0;

	while (words && !err) {
		const char *word = strsep(&words, " \t\r\n");

		if (*word)
			err = sac_options_word(settings, word, ram, error);
	}
	return err;
}

static int show_placement(const struct sac_placement *placement, char *buf, size_t size)
{
	int len;

	if (!placement->chunk)
		return scnprintf(buf, size, "hash");
	len = scnprintf(buf, size, "stripe:%lluK", placement->chunk >> 10);
	for (unsigned int i = 0; i < placement->nr_stripes; i++)
		len += scnprintf(buf + len, size - len, ":%u", placement->node[i]);
	return len;
}

int sac_options_show(const struct sac_settings *settings, enum sac_key key, char *buf, size_t size)
{
	switch (key) {
	case SAC_KEY_DEVICE:
		return scnprintf(buf, size, "%s", settings->device);
	case SAC_KEY_SIZE:
		return scnprintf(buf, size, "%llu", settings->size);
	case SAC_KEY_MIN_SIZE:
		if (settings->min_size == SAC_MIN_SIZE_AUTO)
			return scnprintf(buf, size, "auto");
		return scnprintf(buf, size, "%llu", settings->min_size);
	case SAC_KEY_READAHEAD:
		return scnprintf(buf, size, "%llu", settings->readahead);
	case SAC_KEY_MODE:
		return scnprintf(buf, size, "%s", modes[settings->mode]);
	case SAC_KEY_POLICY:
		return scnprintf(buf, size, "%s", policies[settings->policy]);
	case SAC_KEY_NUMA:
		return scnprintf(buf, size, "%s", numa_ways[settings->numa]);
	case SAC_KEY_PLACEMENT:
		return show_placement(&settings->placement, buf, size);
	case SAC_KEY_SEQUENTIAL_CUTOFF:
		if (settings->sequential_cutoff == SAC_CUTOFF_CACHE_SIZE)
			return scnprintf(buf, size, "auto");
		return scnprintf(buf, size, "%llu", settings->sequential_cutoff);
	case SAC_KEY_DIRTY_LIMIT:
		return scnprintf(buf, size, "%u", settings->dirty_limit);
	case SAC_KEY_DIRTY_AGE_MS:
		return scnprintf(buf, size, "%u", settings->dirty_age_ms);
	case SAC_KEY_PROBE:
		return scnprintf(buf, size, "%s", probes[settings->probe]);
	default:
		return 0;
	}
}
