// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <inttypes.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "mark.h"
#include "plugin.h"

#define MOST_SYMBOLS	(1 << 20)
#define MOVABS_SIZE	10

int qemu_plugin_version = 1;
struct symbol *symbols;
size_t nr_symbols;
unsigned int cpus_per_node;
bool recording;

static uint64_t plugin;
static char *folder;
static bool armed;
static pthread_mutex_t symbols_lock = PTHREAD_MUTEX_INITIALIZER;

static FILE *open_in_folder(const char *name, const char *mode)
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	file = fopen(path, mode);
	if (!file)
		err(1, "%s", path);
	return file;
}

static int by_address(const void *left, const void *right)
{
	const struct symbol *a = left, *b = right;

	return (a->address > b->address) - (a->address < b->address);
}

static void read_symbols(void)
{
	FILE *file = open_in_folder("symbols", "r");
	char line[1024], type;

	symbols[0] = (struct symbol) { .name = "(user space)" };
	for (nr_symbols = 1; nr_symbols < MOST_SYMBOLS && fgets(line, sizeof(line), file);) {
		struct symbol *symbol = &symbols[nr_symbols];

		symbol->count = 0;
		if (sscanf(line, "%" SCNx64 " %c %111[^\n]", &symbol->address, &type,
			   symbol->name) != 3 || !strchr("tTwW", type))
			continue;
		/* Section bounds share their address with a function. */
		if (!strstr(symbol->name, "_text_"))
			nr_symbols++;
	}
	fclose(file);
	qsort(symbols + 1, nr_symbols - 1, sizeof(*symbols), by_address);
}

struct symbol *find_symbol(uint64_t address)
{
	size_t low = 0, high = nr_symbols;

	while (high - low > 1) {
		size_t middle = (low + high) / 2;

		if (symbols[middle].address <= address)
			low = middle;
		else
			high = middle;
	}
	return &symbols[low];
}

static void watch_translations(uint64_t id);

static void on_mark(unsigned int cpu, void *data)
{
	enum mark which = (uintptr_t)data;

	(void)cpu;
	if (which == MARK_START) {
		recording = armed;
	} else if (which == MARK_ARM) {
		pthread_mutex_lock(&symbols_lock);
		read_symbols();
		pthread_mutex_unlock(&symbols_lock);
		if (!armed) {
			armed = true;
			qemu_plugin_reset(plugin, watch_translations);
		}
	} else if (which == MARK_STOP && recording) {
		FILE *out = open_in_folder("report", "w");

		recording = false;
		plugin_report(out);
		fclose(out);
		armed = plugin_keeps_probes;
		if (!armed)
			qemu_plugin_reset(plugin, watch_translations);
	}
}

static void on_translate(uint64_t id, struct qemu_plugin_tb *tb)
{
	(void)id;
	for (size_t i = 0; i < qemu_plugin_tb_n_insns(tb); i++) {
		struct qemu_plugin_insn *insn = qemu_plugin_tb_get_insn(tb, i);
		uint64_t operand;

		if (armed) {
			pthread_mutex_lock(&symbols_lock);
			plugin_probe(insn, find_symbol(qemu_plugin_insn_vaddr(insn)));
			pthread_mutex_unlock(&symbols_lock);
		}
		if (qemu_plugin_insn_size(insn) != MOVABS_SIZE)
			continue;
		memcpy(&operand, qemu_plugin_insn_data(insn) + 2, sizeof(operand));
		if ((operand & ~MARK_BITS) == MARK_BASE)
			qemu_plugin_register_vcpu_insn_exec_cb(insn, on_mark, 0,
							       (void *)(operand & MARK_BITS));
	}
}

static void watch_translations(uint64_t id)
{
	qemu_plugin_register_vcpu_tb_trans_cb(id, on_translate);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv)
{
	(void)info;
	if (argc != 2 || sscanf(argv[0], "folder=%m[^\n]", &folder) != 1 ||
	    sscanf(argv[1], "cpus_per_node=%u", &cpus_per_node) != 1 || !cpus_per_node) {
		warnx("the plugin takes folder=PATH,cpus_per_node=N");
		return -1;
	}
	symbols = calloc(MOST_SYMBOLS, sizeof(*symbols));
	plugin = id;
	watch_translations(id);
	return symbols ? 0 : -1;
}
