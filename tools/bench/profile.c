// SPDX-License-Identifier: GPL-2.0
/* QEMU plugin: reports "INSTRUCTIONS SYMBOL" for every kernel function that ran. */
#include <inttypes.h>

#include "plugin.h"

const bool plugin_keeps_probes;

/* Not atomic: QEMU runs one CPU at a time while it counts instructions. */
static void on_instruction(unsigned int cpu, void *data)
{
	struct symbol *symbol = data;

	(void)cpu;
	symbol->count += recording;
}

void plugin_probe(struct qemu_plugin_insn *insn, struct symbol *symbol)
{
	qemu_plugin_register_vcpu_insn_exec_cb(insn, on_instruction, 0, symbol);
}

void plugin_report(FILE *out)
{
	for (size_t i = 0; i < nr_symbols; i++)
		if (symbols[i].count)
			fprintf(out, "%" PRIu64 " %s\n", symbols[i].count, symbols[i].name);
}
