# SPDX-License-Identifier: GPL-2.0-only
#
# make [O=DIR] [install [DESTDIR=DIR] [PREFIX=DIR] [UNITDIR=DIR]]

PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system
O ?= ../../build/snapshotctl
CFLAGS ?= -O2 -g

version_h := ../../include/linux/snapshot/version.h
version := $(shell sed -n 's/.*define SNAPSHOT_VERSION "\(.*\)"/\1/p' $(version_h))
sources := $(wildcard *.c) $(EXTRA_SOURCES)
objects := $(sources:%.c=$(O)/%.o)
flags := -std=gnu11 -Wall -Wextra -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -MMD -MP

# $(call links,HEADER,FUNCTION,LIBRARY) is LIBRARY, if a program can be linked with it.
links = $(shell echo 'int main(void) { return !$(2)(); }' | \
	$(CC) $(CFLAGS) $(LDFLAGS) -include $(1) -x c - $(3) -o /dev/null 2>/dev/null && echo $(3))

# "snapshotctl serve" needs libmicrohttpd, and zlib to compress. A build that cannot
# link them, such as a static one for a guest, has every other command.
http := $(call links,microhttpd.h,MHD_get_version,-lmicrohttpd)
zlib := $(if $(http),$(call links,zlib.h,zlibVersion,-lz))
flags += $(if $(http),-DHAVE_MICROHTTPD) $(if $(zlib),-DHAVE_ZLIB)

.PHONY: all install uninstall clean

all: $(O)/snapshotctl $(O)/snapshotctl.8

$(O)/snapshotctl: $(objects)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(http) $(zlib)

$(O)/serve.o: $(O)/with$(http)$(zlib)

$(O)/with$(http)$(zlib):
	@mkdir -p $(@D)
	@rm -f $(O)/with*
	@touch $@

$(O)/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(CC) $(flags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

$(O)/snapshotctl.8: snapshotctl.8.in $(version_h)
	@mkdir -p $(@D)
	sed 's/@VERSION@/$(version)/' $< >$@

program = "$(DESTDIR)$(PREFIX)/bin/snapshotctl"
manual = "$(DESTDIR)$(PREFIX)/share/man/man8/snapshotctl.8"
completion = "$(DESTDIR)$(PREFIX)/share/bash-completion/completions/snapshotctl"
data = $(DESTDIR)$(PREFIX)/share/snapshot
unit_dir = $(DESTDIR)$(UNITDIR)
units := $(notdir $(wildcard systemd/*))

install: all
	install -D $(O)/snapshotctl $(program)
	install -D -m 644 $(O)/snapshotctl.8 $(manual)
	install -D -m 644 completion.sh $(completion)
	install -D -m 644 -t "$(data)" monitoring/alerts.yml monitoring/dashboard.json
	install -D -m 644 -t "$(unit_dir)" $(units:%=systemd/%)
	sed -i 's|/usr/bin/snapshotctl|$(PREFIX)/bin/snapshotctl|' $(units:%="$(unit_dir)/%")

uninstall:
	rm -f $(program) $(manual) $(completion) $(units:%="$(unit_dir)/%")
	rm -f "$(data)/alerts.yml" "$(data)/dashboard.json"

clean:
	rm -f $(O)/snapshotctl $(O)/snapshotctl.8 $(O)/with* $(objects) $(objects:.o=.d)

-include $(objects:.o=.d)
