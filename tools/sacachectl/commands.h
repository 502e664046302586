/* SPDX-License-Identifier: GPL-2.0 */
/* The commands. Each takes what the command line gave, and returns 0 or -1. */
#ifndef SACACHECTL_COMMANDS_H
#define SACACHECTL_COMMANDS_H

#include <stdbool.h>

enum format { FORMAT_TEXT, FORMAT_JSON, FORMAT_PROMETHEUS };

struct invocation {
	char **words;		/* those after the command, ending in NULL */
	const char *config;
	enum format format;
	double interval;	/* seconds, or 0 */
	unsigned long count;	/* of intervals, or 0 for no end */
	bool force;
};

/* manage.c */
int command_create(const struct invocation *call);
int command_remove(const struct invocation *call);
int command_set(const struct invocation *call);
int command_flush(const struct invocation *call);
int command_reset(const struct invocation *call);
int command_placement(const struct invocation *call);

/* attach.c */
int command_attach(const struct invocation *call);
int command_detach(const struct invocation *call);

/* budget.c */
int command_budget(const struct invocation *call);

/* boot.c */
int command_check(const struct invocation *call);
int command_start(const struct invocation *call);
int command_start_budget(const struct invocation *call);
int command_stop(const struct invocation *call);
int command_shutdown(const struct invocation *call);
int command_udev(const struct invocation *call);

/* stats.c */
int command_list(const struct invocation *call);
int command_stats(const struct invocation *call);
int command_status(const struct invocation *call);
int command_advise(const struct invocation *call);

/* save.c, warm.c and keep.c */
int command_save(const struct invocation *call);
int command_warm(const struct invocation *call);
int command_keep(const struct invocation *call);

#endif /* SACACHECTL_COMMANDS_H */
