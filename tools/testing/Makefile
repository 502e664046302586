# SPDX-License-Identifier: GPL-2.0
include ../common.mk

PROGRAMS := ask ask32 fail-each hog mix-load page-list predict press put-atomic racer \
	replay-log skew warm-calls

# Static programs start sooner in an emulated guest.
override LDFLAGS += -static -pthread

all: $(PROGRAMS)

$(filter-out ask32,$(PROGRAMS)): %: %.o
ask32: ask.c
	$(CC) -m32 $(CFLAGS) $(LDFLAGS) -o $@ $<
racer: history.o
skew: override LDLIBS += -lm

vpath %.c ../sacachectl
LIST_OBJECTS := pagelist.o runs.o sorter.o util.o
page-list: $(LIST_OBJECTS)
page-list.o $(LIST_OBJECTS): override CPPFLAGS += $(SHIMS)

vpath %.c $(TOP)/module/policy
predict: curve.o evict.o
mix-load: override LDLIBS += -lm
mix-load.o predict.o curve.o evict.o: override CPPFLAGS += $(SHIMS) -I$(TOP)/module
predict.o curve.o evict.o: override CFLAGS += -Wno-unused-parameter

install uninstall:

clean:
	rm -f $(PROGRAMS) *.o *.d
	$(MAKE) -C library clean
