/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_CONTROL_H
#define SACACHE_CONTROL_H

int sac_control_init(void);
void sac_control_exit(void);

#endif /* SACACHE_CONTROL_H */
