/* SPDX-License-Identifier: GPL-2.0 */
/* How iocost, in a guest, tells a QEMU plugin what to measure: by an instruction's operand. */
#ifndef BENCH_MARK_H
#define BENCH_MARK_H

#define MARK_BASE	0x5acac4e5acac4e00ULL
#define MARK_BITS	0xfULL

enum mark {
	MARK_ARM = 1,	/* translate the guest's code again, with probes in it */
	MARK_START,
	MARK_STOP,	/* and report */
};

#ifdef __x86_64__
#define mark(which) \
	({ __asm__ volatile("movabs %0, %%rax" : : "n" (MARK_BASE | (which)) : "rax"); })
#else
#define mark(which) ((void)(which))
#endif

#endif /* BENCH_MARK_H */
