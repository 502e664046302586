/* SPDX-License-Identifier: GPL-2.0 */
/* The configuration file: one cache a line, and perhaps a line for total_size. */
#ifndef SACACHECTL_CONFIG_H
#define SACACHECTL_CONFIG_H

#include "spec.h"

#define CONFIG_PATH "/etc/sacache.conf"

struct config {
	const char *path;
	struct spec *specs;
	size_t count;
	size_t bad_lines;
	u64 total_size;
	unsigned int total_size_line;	/* 0 if there is none */
	bool total_size_failed;		/* "start" tried to set it, in vain */
};

/* Reports each bad line and skips it. Fails only if the file cannot be read as text. */
int config_read(struct config *config, const char *path);
void config_free(struct config *config);
/* Makes later messages name @line, or no line if that is 0. */
void config_report_at(const struct config *config, unsigned int line);

#endif /* SACACHECTL_CONFIG_H */
