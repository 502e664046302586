// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>

#include "settings.h"

int sac_fail(struct sac_error *error, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
	return err;
}
