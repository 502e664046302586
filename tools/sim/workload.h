/* SPDX-License-Identifier: GPL-2.0 */
/* Generated reads. The same settings give the same references. */
#ifndef SIM_WORKLOAD_H
#define SIM_WORKLOAD_H

#include "model.h"

enum workload_kind { WORKLOAD_NONE, WORKLOAD_UNIFORM, WORKLOAD_ZIPF, WORKLOAD_SHIFTING };

struct workload {
	enum workload_kind kind;
	u64 pages, references, seed;
	u64 keys;		/* what the Zipfian draws from; keys are hashed to pages */
	u64 phases;		/* how often a shifting workload hashes them anew */
	double theta;

	/* private: */
	u64 done;
	double zeta, zeta_2, eta;
};

void workload_start(struct workload *workload);

/* Returns how many references it made: 0 at the end. */
size_t workload_read(struct workload *workload, struct reference *refs, size_t room);

#endif /* SIM_WORKLOAD_H */
