# SPDX-License-Identifier: GPL-2.0
# What the tools' Makefiles share. Include it first.
TOP := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))/..)
VERSION := $(shell sed -n 's/^.define SACACHE_VERSION[[:space:]]*"\(.*\)"/\1/p' \
	$(TOP)/module/uapi/version.h)

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man

# Add to these with "override", so that the additions survive a caller's own flags.
CFLAGS ?= -O2 -g
override CFLAGS += -std=gnu11 -Wall -Wextra $(if $(SACACHE_WERROR),-Werror)
override CPPFLAGS += -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -MMD -MP

# For the tools that compile the module's portable sources
SHIMS := -I$(TOP)/tools/include

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.PHONY: all install uninstall clean

-include $(wildcard *.d)
