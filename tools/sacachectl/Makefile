# SPDX-License-Identifier: GPL-2.0
include ../common.mk

SYSCONFDIR := /etc
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
# initramfs-tools looks only here and in /usr/share.
INITRAMFSDIR ?= $(SYSCONFDIR)/initramfs-tools
# dracut looks nowhere else.
DRACUTDIR ?= /usr/lib/dracut/modules.d
PKG_CONFIG ?= pkg-config

LIBRARIES := blkid devmapper json-c libkmod mount smartcols
override CPPFLAGS += $(SHIMS) $(shell $(PKG_CONFIG) --silence-errors --cflags $(LIBRARIES))
override CFLAGS += -pthread
override LDLIBS += $(shell $(PKG_CONFIG) --silence-errors --libs $(LIBRARIES))

vpath %.c $(TOP)/module/front $(TOP)/module/cache
OBJECTS := $(patsubst %.c,%.o,$(wildcard *.c)) options.o settings.o

# SOURCE:DESTINATION
FILES := sacachectl.8:$(MANDIR)/man8/sacachectl.8 \
	sacache.conf.5:$(MANDIR)/man5/sacache.conf.5 \
	completion.sh:$(DATADIR)/bash-completion/completions/sacachectl \
	system/sacache@.service:$(UNITDIR)/sacache@.service \
	system/sacache-warm@.service:$(UNITDIR)/sacache-warm@.service \
	system/sacache-check.service:$(UNITDIR)/sacache-check.service \
	system/sacache-shutdown.service:$(UNITDIR)/sacache-shutdown.service \
	system/sacache-metrics.service:$(UNITDIR)/sacache-metrics.service \
	system/sacache-metrics.timer:$(UNITDIR)/sacache-metrics.timer \
	monitoring/alerts.yml:$(DATADIR)/sacache/alerts.yml \
	monitoring/dashboard.json:$(DATADIR)/sacache/dashboard.json \
	system/63-sacache.rules:$(UDEVDIR)/63-sacache.rules \
	system/zz-sacache.rules:$(UDEVDIR)/zz-sacache.rules \
	system/dracut-module:$(DRACUTDIR)/90sacache/module-setup.sh \
	system/initramfs-hook:$(INITRAMFSDIR)/hooks/sacache
WANTS := $(DESTDIR)$(UNITDIR)/sysinit.target.wants
WANTED := sacache-check.service sacache-shutdown.service
CONFIG := $(DESTDIR)$(SYSCONFDIR)/sacache.conf

all: sacachectl

sacachectl: $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

$(OBJECTS): | libraries

libraries:
	@$(PKG_CONFIG) --print-errors --exists $(LIBRARIES) || { echo "sacachectl needs pkgconf" \
		"libblkid-dev libdevmapper-dev libjson-c-dev libkmod-dev libmount-dev" \
		"libsmartcols-dev" >&2; exit 1; }

install: all
	install -D -t $(DESTDIR)$(SBINDIR) sacachectl
	set -e; for file in $(FILES); do \
		sed -e 's|@SBINDIR@|$(SBINDIR)|g; s|@UDEVDIR@|$(UDEVDIR)|g; s|@VERSION@|$(VERSION)|g' \
			$${file%%:*} | install -D -m 644 /dev/stdin $(DESTDIR)$${file#*:}; \
	done
	chmod 755 $(DESTDIR)$(INITRAMFSDIR)/hooks/sacache \
		$(DESTDIR)$(DRACUTDIR)/90sacache/module-setup.sh
	install -d $(WANTS)
	ln -sf -t $(WANTS) $(addprefix ../,$(WANTED))
	test -e $(CONFIG) || install -D -m 644 system/sacache.conf $(CONFIG)

# A configuration file that has been edited stays.
uninstall:
	rm -f $(DESTDIR)$(SBINDIR)/sacachectl $(addprefix $(WANTS)/,$(WANTED)) \
		$(foreach file,$(FILES),$(DESTDIR)$(lastword $(subst :, ,$(file))))
	rm -fd $(DESTDIR)$(DRACUTDIR)/90sacache $(DESTDIR)$(DATADIR)/sacache
	! cmp -s system/sacache.conf $(CONFIG) || rm $(CONFIG)

clean:
	rm -f sacachectl *.o *.d

.PHONY: libraries
