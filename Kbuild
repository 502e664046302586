# SPDX-License-Identifier: GPL-2.0
obj-m := sacache.o
sacache-y := module/main.o \
	$(addprefix module/front/,batch.o change.o control.o disk.o lower.o options.o params.o \
		sysfs.o) \
	$(addprefix module/cache/,admit.o cache.o configure.o erase.o flush.o hit.o io.o patch.o \
		pool.o power.o read.o request.o resize.o route.o settings.o stats.o sweep.o \
		walk.o write.o writeback.o) \
	$(addprefix module/numa/,rings.o worker.o) \
	$(addprefix module/store/,dirty_index.o partition.o policy.o set.o)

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
