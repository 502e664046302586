/* SPDX-License-Identifier: GPL-2.0 */
/* What a curve means, in plain sentences. */
#ifndef SACACHECTL_ADVICE_H
#define SACACHECTL_ADVICE_H

#include "hitcurve.h"

#define ADVICE_LEN 512

/* Writes one or two sentences, each on a line, to @text[ADVICE_LEN]. */
void advice_write(char *text, const struct curve *curve, const struct cache *cache, u64 size);

#endif /* SACACHECTL_ADVICE_H */
