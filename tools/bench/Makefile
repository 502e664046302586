# SPDX-License-Identifier: GPL-2.0
include ../common.mk

LIBRARY := ../libsacache/libsacache.a
PLUGINS := sharing.so profile.so

override CPPFLAGS += -I../libsacache
override CFLAGS += -pthread

all: iocost $(PLUGINS)

iocost: iocost.o engine.o pattern.o $(LIBRARY)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -luring -lm

$(LIBRARY): FORCE
	$(MAKE) -C $(@D) $(@F)

plugin.o $(PLUGINS:.so=.o): override CFLAGS += -fPIC

%.so: %.o plugin.o
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -o $@ $^

# The benchmark runs from the checkout.
install uninstall:

clean:
	rm -f *.o *.d iocost $(PLUGINS)

.PHONY: FORCE
