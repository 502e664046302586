# SPDX-License-Identifier: GPL-2.0
include ../common.mk

override CPPFLAGS += $(SHIMS) -I$(TOP)/module
override CFLAGS += -Wno-unused-parameter
override LDLIBS += -larchive -lm
vpath %.c $(TOP)/module/policy $(TOP)/module/front $(TOP)/module/cache

# The module's policy is compiled once for each size of set, under names that say which.
WAYS := 2 4 8 16 32
FOR_WAYS = -DSAC_WAYS=$* -DSETS_START=sets_start_$* \
	$(foreach name,init fit hit_shrunk victim admit evict adopt swap, \
		-Dsac_policy_$(name)=sac_policy_$(name)_$*)

OBJECTS := $(patsubst %.c,%.o,$(filter-out sets.c,$(wildcard *.c))) options.o settings.o \
	$(WAYS:%=sets-%.o) $(WAYS:%=policy-%.o)

all: sacache-sim

sacache-sim: $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

$(WAYS:%=sets-%.o): sets-%.o: sets.c
	$(CC) $(CPPFLAGS) $(FOR_WAYS) $(CFLAGS) -c -o $@ $<

$(WAYS:%=policy-%.o): policy-%.o: evict.c
	$(CC) $(CPPFLAGS) $(FOR_WAYS) $(CFLAGS) -c -o $@ $<

install: all
	install -D -m 755 sacache-sim $(DESTDIR)$(BINDIR)/sacache-sim
	install -D -m 644 sacache-sim.1 $(DESTDIR)$(MANDIR)/man1/sacache-sim.1

uninstall:
	rm -f $(DESTDIR)$(BINDIR)/sacache-sim $(DESTDIR)$(MANDIR)/man1/sacache-sim.1

clean:
	rm -f sacache-sim *.o *.d
