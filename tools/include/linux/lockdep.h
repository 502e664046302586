/* SPDX-License-Identifier: GPL-2.0 */
/* User space has no lockdep, so CONFIG_LOCKDEP stays undefined and nothing is needed here. */
