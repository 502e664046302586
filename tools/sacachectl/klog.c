// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>
#include <unistd.h>

#include "klog.h"
#include "util.h"

/* Both modules' lines have this before their text. */
#define PREFIX		"sacache: "
/* A read fails unless the whole record fits. */
#define RECORD_LEN	8192

void klog_begin(struct klog *log)
{
	log->fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (log->fd >= 0)
		lseek(log->fd, 0, SEEK_END);
}

/* A record is "PRIORITY,...;TEXT", and the kernel's own have no facility in their priority. */
static const char *error_text(char *record)
{
	const char *prefix;

	record[strcspn(record, "\n")] = '\0';
	prefix = strstr(record, PREFIX);
	return prefix && atoi(record) == LOG_ERR ? prefix + strlen(PREFIX) : NULL;
}

bool klog_end(struct klog *log, const char *about)
{
	char record[RECORD_LEN + 1];
	const char *text = NULL;
	int err = errno;
	ssize_t len;

	while (!text && log->fd >= 0 && (len = read(log->fd, record, RECORD_LEN)) > 0) {
		record[len] = '\0';
		text = error_text(record);
		if (text && !strstr(text, about))
			text = NULL;
	}
	scnprintf(log->cause, sizeof(log->cause), "%s", text ?: "dmesg says why");
	if (log->fd >= 0)
		close(log->fd);
	errno = err;
	return text;
}
