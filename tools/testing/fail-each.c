// SPDX-License-Identifier: GPL-2.0
/* Creates and removes a cache again and again, while the kernel fails each allocation in turn. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "../../module/uapi/sacache_ioctl.h"

static int fail_nth;

static void arm(unsigned int n)
{
	char text[16];

	if (write(fail_nth, text, snprintf(text, sizeof(text), "%u", n)) < 0)
		err(2, "fail-nth");
}

/* Returns 0 if the fault was injected. */
static int disarm(void)
{
	char text[16] = "";

	if (pread(fail_nth, text, sizeof(text) - 1, 0) < 0)
		err(2, "fail-nth");
	arm(0);
	return atoi(text);
}

int main(int argc, char **argv)
{
	unsigned int refused = 0;
	int control, left = 0;

	if (argc != 4)
		errx(2, "usage: fail-each FIRST STEP 'KEY=VALUE...'");
	control = open("/dev/" SACACHE_CONTROL_NAME, O_RDWR);
	if (control < 0)
		err(2, "/dev/" SACACHE_CONTROL_NAME);
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	if (fail_nth < 0)
		err(2, "this kernel has no fault injection");

	for (unsigned int n = atoi(argv[1]); !left; n += atoi(argv[2])) {
		struct sacache_control request = {};
		int error;

		snprintf(request.options, sizeof(request.options), "%s", argv[3]);
		arm(n);
		error = ioctl(control, SACACHE_IOC_CREATE, &request) ? errno : 0;
		left = disarm();
		if (error && (left || error != ENOMEM))
			errx(1, "allocation %u: %s: %s", n, strerror(error), request.error);
		refused += !!error;
		memset(&request, 0, sizeof(request));
		if (error && !access("/sys/block/sacache", F_OK))
			errx(1, "allocation %u: the disk outlived the failure", n);
		if (!error && ioctl(control, SACACHE_IOC_REMOVE, &request))
			err(1, "allocation %u: cannot remove the cache: %s", n, request.error);
	}
	printf("%u\n", refused);
	return 0;
}
