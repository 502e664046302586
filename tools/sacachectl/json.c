// SPDX-License-Identifier: GPL-2.0
/* Output in JSON. */
#include <json.h>

#include "advice.h"
#include "figures.h"
#include "output.h"

static void add_text(struct json_object *object, const char *name, const char *text)
{
	json_object_object_add(object, name, json_object_new_string(text));
}

static void add_number(struct json_object *object, const char *name, u64 number)
{
	json_object_object_add(object, name, json_object_new_uint64(number));
}

static void add_real(struct json_object *object, const char *name, double number)
{
	char text[32];

	scnprintf(text, sizeof(text), "%.2f", number);
	json_object_object_add(object, name, json_object_new_double_s(number, text));
}

/* With nothing to divide by, it is null. */
static void add_quotient(struct json_object *object, const char *name, double part, u64 whole)
{
	if (whole)
		add_real(object, name, part / whole);
	else
		json_object_object_add(object, name, NULL);
}

/* Both return @child, which @parent then owns. */
static struct json_object *add_child(struct json_object *parent, const char *name,
				     struct json_object *child)
{
	json_object_object_add(parent, name, allocated(child));
	return child;
}

static struct json_object *add_element(struct json_object *parent, struct json_object *child)
{
	json_object_array_add(parent, allocated(child));
	return child;
}

static void add_counters(struct json_object *object, const struct counters *counters)
{
	for (unsigned int i = 0; i < counters->count; i++)
		add_number(object, counters->items[i].name, counters->items[i].value);
}

static void add_summary(struct json_object *object, const struct sample *sample)
{
	const struct counters *totals = &sample->totals;
	const struct times *times = &sample->times;

	add_quotient(object, "read_hit_percent", 100.0 * pages_spared(totals), pages_read(totals));
	add_quotient(object, "read_request_hit_percent", 100.0 * requests_spared(totals),
		     counter(totals, "read_requests"));
	json_object_object_add(object, "device_reads_saved", !counts_requests(totals) ? NULL :
			       json_object_new_int64(requests_saved(totals)));
	add_quotient(object, "mean_read_us", 1000.0 * times->disk.milliseconds, times->disk.reads);
	add_quotient(object, "mean_device_read_us", 1000.0 * times->lower.milliseconds,
		     times->lower.reads);
}

static struct json_object *new_object(const struct cache *cache)
{
	struct json_object *object = allocated(json_object_new_object());

	add_text(object, "name", cache->name);
	add_text(object, "disk", cache->path);
	return object;
}

static struct json_object *to_json(const struct sample *sample)
{
	struct json_object *object = new_object(sample->cache), *child, *part;

	child = add_child(object, "settings", json_object_new_object());
	for (int key = 0; key < SAC_NR_KEYS; key++)
		add_text(child, sac_key_names[key], sample->cache->values[key]);
	add_summary(add_child(object, "summary", json_object_new_object()), sample);
	add_counters(object, &sample->totals);
	child = add_child(object, "nodes", json_object_new_array());
	for (size_t i = 0; i < sample->nr_nodes; i++) {
		part = add_element(child, json_object_new_object());
		add_number(part, "node", sample->nodes[i].node);
		add_counters(part, &sample->nodes[i]);
	}
	child = add_child(object, "segments", json_object_new_array());
	for (size_t i = 0; i < sample->nr_segments; i++) {
		part = add_element(child, json_object_new_object());
		add_number(part, "sector", sample->segments[i].sector);
		add_counters(part, &sample->segments[i]);
	}
	return object;
}

static void print_object(struct json_object *object, bool one_line)
{
	int flags = JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;

	puts(json_object_to_json_string_ext(object,
					    one_line ? flags : flags | JSON_C_TO_STRING_PRETTY));
}

void print_json(const struct sample *samples, size_t count, bool array, bool one_line)
{
	struct json_object *all = allocated(json_object_new_array());

	for (size_t i = 0; i < count; i++)
		add_element(all, to_json(&samples[i]));
	print_object(array ? all : json_object_array_get_idx(all, 0), one_line);
	json_object_put(all);
}

void print_advice_json(const struct sample *sample)
{
	struct json_object *object = new_object(sample->cache), *child;
	const struct curve *curve = &sample->curve;
	u64 size = counter(&sample->totals, "size");
	char advice[ADVICE_LEN], *rest = advice;

	add_text(object, "mode", sample->cache->values[SAC_KEY_MODE]);
	add_number(object, "size", size);
	add_number(object, "read_pages", curve->reads);
	add_number(object, "sampled_pages", curve->samples);
	add_number(object, "buffered_pages", curve->buffered);
	child = add_child(object, "curve", json_object_new_array());
	for (const struct point *at = curve->points; at < curve->points + curve->count; at++) {
		struct json_object *point = add_element(child, json_object_new_object());

		add_number(point, "size", at->size);
		add_real(point, "read_hit_percent", curve_percent(curve, at->hits));
		add_child(point, "trusted", json_object_new_boolean(curve_trusts(curve, at->size)));
	}
	advice_write(advice, curve, sample->cache, size);
	child = add_child(object, "advice", json_object_new_array());
	while (*rest)
		add_element(child, json_object_new_string(strsep(&rest, "\n")));
	print_object(object, false);
	json_object_put(object);
}

void print_budget_json(const struct budget *budget)
{
	struct json_object *object = allocated(json_object_new_object()), *caches;

	add_number(object, TOTAL_SIZE, budget->total);
	add_number(object, "held", budget->held);
	caches = add_child(object, "caches", json_object_new_array());
	for (size_t i = 0; i < budget->count; i++) {
		struct json_object *cache = add_element(caches, json_object_new_object());
		const struct share *share = &budget->shares[i];

		add_text(cache, "name", share->label);
		add_number(cache, "held", share->held);
		add_number(cache, "target", share->target);
		add_number(cache, "min_size", share->min_size);
		add_number(cache, "size", share->size);
		add_number(cache, "worth", share->worth);
		add_text(cache, "reason", share->reason);
		add_text(cache, "why", share_why(share));
	}
	print_object(object, false);
	json_object_put(object);
}
