// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "budget.h"
#include "spec.h"

void spec_init(struct spec *spec)
{
	memset(spec, 0, sizeof(*spec));
	sac_options_defaults(&spec->settings, total_ram());
}

static int add_warm(struct spec *spec, const char *value)
{
	if (spec->warm_given)
		return fail("warm is given twice: keep one");
	spec->warm_given = true;
	spec->warm = !strcasecmp(value, "yes");
	if (!spec->warm && strcasecmp(value, "no"))
		return fail("warm=%.64s is not valid: use yes or no", value);
	return 0;
}

int spec_add_word(struct spec *spec, const char *word)
{
	int key = *word == '/' ? SAC_KEY_DEVICE : sac_options_key(word, strcspn(word, "="));
	struct sac_error error;

	if (!strncasecmp(word, "warm=", strlen("warm=")))
		return add_warm(spec, word + strlen("warm="));
	if (budget_value(word))
		return fail("total_size is for all caches together: %s",
			    "run 'sacachectl budget SIZE', or give it a line of its own in the file");
	if (key >= 0 && spec->given[key])
		return fail("%s is given twice: keep one", sac_key_names[key]);
	if (!strcasecmp(word, "placement=stripe"))
		spec->find_stripe = true;
	else if (*word == '/' ? sac_options_assign(&spec->settings, key, word, 0, &error) :
				sac_options_word(&spec->settings, word, total_ram(), &error))
		return fail("%s", error.text);
	spec->given[key] = true;
	return 0;
}

int spec_parse(struct spec *spec, char **words)
{
	spec_init(spec);
	for (; *words; words++)
		if (spec_add_word(spec, *words))
			return -1;
	if (spec->warm_given)
		return fail("warm= is for the configuration file: here, run 'sacachectl warm'");
	return 0;
}

void note_min_size(u64 min_size, u64 size)
{
	if (min_size > size)
		report("note: min_size (%s) is above size (%s)%s, so it acts as %s",
		       human(min_size), human(size),
		       min_size > total_ram() ? " and this machine's RAM" : "",
		       "min_size = size: the cache never gives memory back");
}

void spec_show(const struct spec *spec, char *words)
{
	char value[VALUE_LEN];

	*words = '\0';
	for (int key = 0; key < SAC_NR_KEYS; key++) {
		if (!spec->given[key])
			continue;
		sac_options_show(&spec->settings, key, value, sizeof(value));
		append(words, SACACHE_OPTIONS_LEN, "%s%s=%s", *words ? " " : "", sac_key_names[key],
		       key == SAC_KEY_PLACEMENT && spec->find_stripe ? "stripe" : value);
	}
}

/* A path that does not exist as written may differ in letter case from just one that does. */
bool spec_device(const struct spec *spec, struct blockdev *device)
{
	char pattern[4 * SAC_DEVICE_LEN] = "";
	glob_t matches;
	bool found;

	if (blockdev_find(device, spec->settings.device))
		return true;
	if (errno != ENOENT)
		return false;
	for (const char *at = spec->settings.device; *at; at++) {
		unsigned char c = *at;

		if (isalpha(c))
			append(pattern, sizeof(pattern), "[%c%c]", tolower(c), toupper(c));
		else
			append(pattern, sizeof(pattern), "%s%c", strchr("*?[\\", c) ? "\\" : "", c);
	}
	found = sysfs_glob(&matches, "%s", pattern) == 1 &&
		blockdev_find(device, matches.gl_pathv[0]);
	globfree(&matches);
	errno = ENOENT;
	return found;
}
