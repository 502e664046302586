/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_PARAMS_H
#define SACACHE_PARAMS_H

/* Creates /dev/sacache if the module's parameters ask for it. Logs why not on failure. */
int sac_params_apply(void);

#endif /* SACACHE_PARAMS_H */
