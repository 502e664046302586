/* SPDX-License-Identifier: GPL-2.0 */
/* Plays references on a real device, to check the simulation. It only ever reads. */
#ifndef SIM_REPLAY_H
#define SIM_REPLAY_H

#include "model.h"

/* These exit on an error. */
int replay_open(const char *path);
void replay(int fd, const struct reference *refs, size_t count);

#endif /* SIM_REPLAY_H */
