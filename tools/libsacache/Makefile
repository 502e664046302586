# SPDX-License-Identifier: GPL-2.0
include ../common.mk

SONAME := libsacache.so.1
OBJECTS := buffer.o device.o handle.o pool.o transfer.o uring.o
PAGES := $(notdir $(wildcard man/*.3))
EXAMPLES := $(DATADIR)/doc/sacache/examples

override CFLAGS += -fPIC -fno-semantic-interposition -pthread

all: libsacache.so libsacache.a

$(SONAME): $(OBJECTS) libsacache.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$@ -Wl,--version-script=libsacache.map \
		-Wl,-z,defs -o $@ $(OBJECTS) -luring

libsacache.so: $(SONAME)
	ln -sf $< $@

libsacache.a: $(OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

install: all
	install -D -m 644 -t $(DESTDIR)$(LIBDIR) $(SONAME) libsacache.a
	ln -sf $(SONAME) $(DESTDIR)$(LIBDIR)/libsacache.so
	install -D -m 644 -t $(DESTDIR)$(INCLUDEDIR) sacache.h
	install -D -m 644 -t $(DESTDIR)$(MANDIR)/man3 $(addprefix man/,$(PAGES))
	install -D -m 644 -t $(DESTDIR)$(EXAMPLES) examples/lookup.c
	install -d $(DESTDIR)$(LIBDIR)/pkgconfig
	sed -e '/^#/d' -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' \
		-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(VERSION)|' \
		sacache.pc.in >$(DESTDIR)$(LIBDIR)/pkgconfig/sacache.pc
	chmod 644 $(DESTDIR)$(LIBDIR)/pkgconfig/sacache.pc
	$(if $(DESTDIR),,[ "$$(id -u)" != 0 ] || ldconfig)

uninstall:
	rm -f $(addprefix $(DESTDIR)$(LIBDIR)/,$(SONAME) libsacache.so libsacache.a pkgconfig/sacache.pc)
	rm -f $(addprefix $(DESTDIR)$(MANDIR)/man3/,$(PAGES))
	rm -f $(DESTDIR)$(INCLUDEDIR)/sacache.h $(DESTDIR)$(EXAMPLES)/lookup.c

clean:
	rm -f *.o *.d $(SONAME) libsacache.so libsacache.a
