# SPDX-License-Identifier: GPL-2.0
KDIR ?= /lib/modules/$(shell uname -r)/build
PREFIX ?= /usr/local
export DESTDIR PREFIX

KBUILD = $(MAKE) -C $(KDIR) M=$(CURDIR)
RELEASE = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' $(KDIR)/include/generated/utsrelease.h)
MODULE_DIR = $(DESTDIR)/lib/modules/$(RELEASE)/updates
MODULES := sacache.ko dm-sacache.ko
TOOLS := $(patsubst %/Makefile,%,$(wildcard tools/*/Makefile))

each_tool = set -e; for tool in $(TOOLS); do $(MAKE) -C $$tool $(1); done

modules: headers
	$(KBUILD) modules

all: modules tools

headers:
	@test -e $(KDIR)/Makefile || { echo "no kernel headers in $(KDIR):" \
		"install your kernel's headers package, or set KDIR" >&2; exit 1; }

tools:
	+@$(call each_tool,all)

install: install-modules install-tools

install-modules: modules
	install -D -m 644 -t $(MODULE_DIR) $(MODULES)
	$(if $(DESTDIR),,depmod $(RELEASE))

install-tools: tools
	+@$(call each_tool,install)

install-dkms uninstall-dkms:
	$(MAKE) -C scripts/package $(@:-dkms=)

uninstall: headers
	rm -f $(addprefix $(MODULE_DIR)/,$(MODULES))
	$(if $(DESTDIR),,depmod $(RELEASE))
	+@$(call each_tool,uninstall)

# T names suites or tests, and K kernels. FULL=1 repeats on every kernel what runs on 6.12. With any
# of them, "make test" chooses from the tests of both targets.
CHOICE = $(strip $(if $(FULL),-f) $(addprefix -k ,$(K)) $(T))

test: setup
	@set -f; tools/testing/run $(or $(CHOICE),-p 1)

test-more: setup
	@set -f; tools/testing/run -p 2 $(CHOICE)

soak: setup
	@SOAK_SECONDS=$(or $(SOAK_SECONDS),1200) tools/testing/run -fv -k $(or $(K),debug) soak

demo: setup
	@scripts/demo $(K)

# B names parts.
bench: setup
	@tools/bench/run $(B)

deb rpm:
	@scripts/package/$@

lint: setup
	@scripts/lint

setup:
	@scripts/setup

# Not kbuild's own rule, which needs the headers.
clean:
	+@$(call each_tool,clean)
	find . -name .git -prune -o -type f \( -name '*.o' -o -name '*.ko' -o -name '.*.cmd' -o \
		-name '*.mod' -o -name '*.mod.c' -o -name '.*.o.d' \) -exec rm -f {} +
	rm -f Module.symvers modules.order sacache-features.inc .checkpatch-camelcase.*

.PHONY: all modules headers tools install install-modules install-tools uninstall test test-more \
	soak demo install-dkms uninstall-dkms bench deb rpm lint setup clean
