// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <libkmod.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "../../module/uapi/sacache_ioctl.h"
#include "load.h"
#include "sysfs.h"

static bool locked_down(void)
{
	char state[64];

	return sysfs_read(state, sizeof(state), "/sys/kernel/security/lockdown") &&
	       !strstr(state, "[none]");
}

static int explain(int err)
{
	struct utsname system;

	uname(&system);
	if (err == ENOENT)
		return fail("the sacache module is not loaded, and not installed for Linux %s: %s",
			    system.release,
			    "install this kernel's headers and sacache-dkms, or insmod sacache.ko");
	if (err == EKEYREJECTED || err == ENOKEY || (err == EPERM && !geteuid() && locked_down()))
		return fail("the kernel refused the sacache module's signature (Secure Boot): %s",
			    "enrol its key with 'mokutil --import /var/lib/dkms/mok.pub' and reboot");
	if (err == EPERM)
		return fail("the sacache module is not loaded, and loading it is not permitted: %s",
			    "run this as root, with kernel.modules_disabled=0");
	if (err == ENOEXEC)
		return fail("the sacache module was not built for Linux %s: run 'dkms autoinstall'",
			    system.release);
	return fail("cannot load the sacache module: %s; dmesg says why", strerror(err));
}

int load_module(void)
{
	struct kmod_module *module;
	struct kmod_ctx *context;
	int err;

	if (!access("/sys/class/misc/" SACACHE_CONTROL_NAME, F_OK))
		return 0;
	context = allocated(kmod_new(NULL, NULL));
	kmod_set_log_priority(context, 0);
	err = kmod_module_new_from_name(context, "sacache", &module);
	if (!err) {
		if (kmod_module_get_path(module))
			err = kmod_module_probe_insert_module(module, 0, NULL, NULL, NULL, NULL);
		else
			err = -ENOENT;
		kmod_module_unref(module);
	}
	kmod_unref(context);
	return err ? explain(-err) : 0;
}
