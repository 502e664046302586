/* SPDX-License-Identifier: GPL-2.0 */
/* sysfs and device-mapper return only an errno, so the module logs why it refuses them. */
#ifndef SACACHECTL_KLOG_H
#define SACACHECTL_KLOG_H

#include <stdbool.h>

struct klog {
	int fd;
	char cause[512];
};

/* Before the call that may be refused. */
void klog_begin(struct klog *log);
/*
 * After it. Returns false if the module has logged no error with @about in it since, or if the log
 * cannot be read. Then log->cause only points to dmesg. It leaves errno alone.
 */
bool klog_end(struct klog *log, const char *about);

#endif /* SACACHECTL_KLOG_H */
