/* SPDX-License-Identifier: GPL-2.0 */
/* The configuration file: one cache a line. */
#ifndef SACACHECTL_CONFIG_H
#define SACACHECTL_CONFIG_H

#include "spec.h"

#define CONFIG_PATH "/etc/sacache.conf"

struct config {
	const char *path;
	struct spec *specs;
	size_t count;
	size_t bad_lines;
};

/* Reports each bad line and skips it. Fails only if the file cannot be read as text. */
int config_read(struct config *config, const char *path);
void config_free(struct config *config);
/* Makes later messages name @line, or no line if that is 0. */
void config_report_at(const struct config *config, unsigned int line);

#endif /* SACACHECTL_CONFIG_H */
