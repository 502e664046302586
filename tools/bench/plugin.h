/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the QEMU plugins share. plugin.c follows iocost's marks, reads the guest's /proc/kallsyms
 * from the file "symbols" in the job's folder, and has the plugin write to "report" there.
 */
#ifndef BENCH_PLUGIN_H
#define BENCH_PLUGIN_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Debian 12 ships no header for the plugin interface. This is its version 1, of QEMU 7.2. */
struct qemu_plugin_tb;
struct qemu_plugin_insn;
struct qemu_plugin_hwaddr;

typedef void (*qemu_exec_cb)(unsigned int cpu, void *data);
typedef void (*qemu_mem_cb)(unsigned int cpu, uint32_t info, uint64_t address, void *data);

void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id,
					   void (*cb)(uint64_t id, struct qemu_plugin_tb *tb));
void qemu_plugin_register_vcpu_insn_exec_cb(struct qemu_plugin_insn *insn, qemu_exec_cb cb,
					    int flags, void *data);
void qemu_plugin_register_vcpu_mem_cb(struct qemu_plugin_insn *insn, qemu_mem_cb cb, int flags,
				      int rw, void *data);
void qemu_plugin_reset(uint64_t id, void (*cb)(uint64_t id));
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *tb);
struct qemu_plugin_insn *qemu_plugin_tb_get_insn(const struct qemu_plugin_tb *tb, size_t index);
const void *qemu_plugin_insn_data(const struct qemu_plugin_insn *insn);
size_t qemu_plugin_insn_size(const struct qemu_plugin_insn *insn);
uint64_t qemu_plugin_insn_vaddr(const struct qemu_plugin_insn *insn);
struct qemu_plugin_hwaddr *qemu_plugin_get_hwaddr(uint32_t info, uint64_t address);
bool qemu_plugin_hwaddr_is_io(const struct qemu_plugin_hwaddr *hw);
uint64_t qemu_plugin_hwaddr_phys_addr(const struct qemu_plugin_hwaddr *hw);
bool qemu_plugin_mem_is_store(uint32_t info);

struct symbol {
	uint64_t address;
	uint64_t count;		/* the plugin's to use; zero when a run starts */
	char name[112];
};

/* Sorted by address. The first stands for all of user space. */
extern struct symbol *symbols;
extern size_t nr_symbols;
extern unsigned int cpus_per_node;
/* Probes count only while this is set. */
extern bool recording;

struct symbol *find_symbol(uint64_t address);

/* Each plugin defines these. Probes that stay between runs must not hold on to @symbol. */
extern const bool plugin_keeps_probes;
void plugin_probe(struct qemu_plugin_insn *insn, struct symbol *symbol);
void plugin_report(FILE *out);

#endif /* BENCH_PLUGIN_H */
