# SPDX-License-Identifier: GPL-2.0
include ../../common.mk

LIBRARY := $(TOP)/tools/libsacache
SOURCES := check.c $(filter-out %/uring.c,$(wildcard $(LIBRARY)/*.c))
HEADERS := check.h $(wildcard $(LIBRARY)/*.h $(TOP)/module/uapi/*.h)
PROGRAMS := batchcheck libcheck
LINK = $(CC) $(filter-out -MMD -MP,$(CPPFLAGS)) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $(filter %.c,$^)

all: $(PROGRAMS) $(PROGRAMS:=32) lookup

$(PROGRAMS): %: %.c $(SOURCES) $(LIBRARY)/uring.c $(HEADERS)
	$(LINK) -static -luring

$(PROGRAMS:=32): %32: %.c $(SOURCES) no_uring.c $(HEADERS)
	$(LINK) -static -m32

# The example is built as its users would: from what "make install" leaves.
lookup: $(LIBRARY)/examples/lookup.c $(LIBRARY)/sacache.pc.in $(LIBRARY)/libsacache.so
	$(MAKE) -C $(LIBRARY) install DESTDIR=/ PREFIX=$(CURDIR)/installed
	$(CC) $(CFLAGS) -o $@ installed/share/doc/sacache/examples/lookup.c \
		$$(PKG_CONFIG_PATH=installed/lib/pkgconfig pkg-config --cflags --libs sacache) \
		-Wl,-rpath,'$$ORIGIN/installed/lib' -pthread -lm

clean:
	rm -rf $(PROGRAMS) $(PROGRAMS:=32) lookup installed
