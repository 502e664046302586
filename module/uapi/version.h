/* SPDX-License-Identifier: GPL-2.0 */
#define SACACHE_VERSION "1.0.0"
