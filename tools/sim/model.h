/* SPDX-License-Identifier: GPL-2.0 */
/* A model is one simulated cache: a policy at a size. */
#ifndef SIM_MODEL_H
#define SIM_MODEL_H

#include <linux/types.h>

#include "cache/settings.h"

struct reference {
	u64 page;
	bool write;
	bool partial;		/* it covers only part of the page */
	bool meta;		/* a filesystem's own block */
	u32 more;		/* how many pages of its request follow */
};

struct future;

struct model {
	char name[24];
	u64 pages;
	u64 hits, read_hits;
	u64 absorbed;		/* writes that cost the lower device nothing */
	u64 device_read_requests;
	bool read_missed;	/* a page of the current read has missed */

	/* These are for the module's policies. */
	enum sac_policy_kind kind;
	enum sac_mode mode;
	unsigned int dirty_limit;	/* percent */
	u64 cutoff;		/* bytes, as in struct sac_settings */
	u32 readahead;		/* pages */
	unsigned int shrunk_to;	/* its pages are this percentage of those that its sets had */
	bool reuse_filter;
	u64 bypassed, readahead_pages, readahead_hits;

	/* A model either takes the references as they come, or all of the future at the end. */
	void (*run)(struct model *model, const struct reference *refs, size_t count);
	void (*foresee)(struct model *model, const struct future *future);
	void *state;		/* lives until the program ends */
};

/* Counts every reference. A read costs one device request if any of its pages misses. */
static inline void model_count(struct model *model, const struct reference *ref, bool hit)
{
	model->hits += hit;
	if (ref->write)
		return;
	model->read_hits += hit;
	model->device_read_requests += !hit && !model->read_missed;
	model->read_missed = ref->more && (model->read_missed || !hit);
}

/* Each of these sets up a model whose settings are filled in. The number is the set's size. */
void sets_start_2(struct model *model);
void sets_start_4(struct model *model);
void sets_start_8(struct model *model);
void sets_start_16(struct model *model);
void sets_start_32(struct model *model);
void lru_start(struct model *model);
void clockpro_start(struct model *model);
void arc_start(struct model *model);
void s3fifo_start(struct model *model);
void opt_start(struct model *model);

/* Sets up the policy called @name in a model whose other settings are filled in, or exits. */
void model_start(struct model *model, const char *name);

#endif /* SIM_MODEL_H */
