/* SPDX-License-Identifier: GPL-2.0 */
/* Loads the module. */
#ifndef SACACHECTL_LOAD_H
#define SACACHECTL_LOAD_H

/* Does nothing if it is loaded already. */
int load_module(void);

#endif /* SACACHECTL_LOAD_H */
