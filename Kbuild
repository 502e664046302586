# SPDX-License-Identifier: GPL-2.0
obj-m := sacache.o
sacache-y := module/main.o module/trace.o \
	$(addprefix module/front/,batch.o change.o control.o disk.o follow.o ioctl.o \
		names.o options.o params.o partitions.o sysfs.o warm.o watch.o) \
	$(addprefix module/control/,balance.o budget.o core.o drain.o fold.o memory.o \
		pm.o resize.o shrinker.o worth.o) \
	$(addprefix module/io/,discard.o fill.o flush.o machine.o prefetch.o \
		read.o rmw.o submit.o write.o) \
	$(addprefix module/writeback/,bandwidth.o cluster.o pass.o thread.o) \
	$(addprefix module/cache/,cache.o cursor.o curve.o lower.o pool.o range.o \
		route.o settings.o stats.o) \
	$(addprefix module/numa/,plug.o ring.o watchdog.o worker.o) \
	$(addprefix module/store/,dirty_index.o frames.o partition.o reclaim.o resize.o \
		set.o span.o) \
	$(addprefix module/policy/,curve.o evict.o)

# <trace/define_trace.h> includes trace.h again, by name.
CFLAGS_module/trace.o := -I$(src)/module

ifdef CONFIG_BLK_DEV_DM
obj-m += dm-sacache.o
dm-sacache-y := module/front/dm.o
endif

ifneq ($(and $(SACACHE_KUNIT),$(CONFIG_KUNIT)),)
obj-m += sacache-kunit.o
sacache-kunit-y := $(patsubst $(src)/%.c,%.o,$(wildcard $(src)/kunit/*.c))
endif

# The kernel's own headers trip the warnings that are turned off again.
ifdef SACACHE_WERROR
ccflags-y += -Wall -Wextra -Werror -Wno-unused-parameter -Wno-sign-compare -Wno-pointer-sign \
	-Wno-missing-field-initializers -Wno-type-limits -Wno-address-of-packed-member \
	-Wno-frame-address
endif

# What this kernel's headers have, found once for each kernel. Linux before 5.18 is C89.
ccflags-y += -I$(obj) $(if $(filter -std=gnu89,$(KBUILD_CFLAGS)),-std=gnu11)
targets += sacache-features.inc
quiet_cmd_probe = PROBE   $@
      cmd_probe = $(CONFIG_SHELL) $< $(KERNELRELEASE) $(CC) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) \
		$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS) $(call cc-option,-ferror-limit=0) \
		$(call cc-option,-ftrack-macro-expansion=0) -DMODULE -DKBUILD_MODNAME='"sacache"' >$@

$(obj)/sacache-features.inc: $(src)/module/compat/probe $(objtree)/include/generated/autoconf.h FORCE
	$(call if_changed,probe)

$(addprefix $(obj)/,$(sacache-y) $(dm-sacache-y) $(sacache-kunit-y)): $(obj)/sacache-features.inc
