# SPDX-License-Identifier: GPL-2.0-only
#
# The test programs, for tools/lab/selftest. Kbuild has their modules.
# LINUX is a kernel source tree, OUTPUT gets the objects, INSTALL_PATH the tests.

KSELFTEST := $(LINUX)/tools/testing/selftests
TESTS ?= $(wildcard *_test.c *_test.sh)

programs := $(patsubst %.c,$(OUTPUT)/%,$(filter %.c,$(TESTS)))
library := $(patsubst %.c,$(OUTPUT)/%.o,$(wildcard lib/*.c))

CFLAGS := -O1 -Wall -Wextra -Wno-unused-parameter -Werror -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64
CFLAGS += -pthread -MMD -MP -isystem $(KSELFTEST)

.PHONY: install
.SECONDARY:

install: $(programs)
	install -D -t $(INSTALL_PATH) run $(programs) $(filter %.sh,$(TESTS))
	install -D -m 644 -t $(INSTALL_PATH)/lib lib/*.sh $(KSELFTEST)/kselftest/ktap_helpers.sh

$(programs): %: %.o $(library)
	$(CC) -static -pthread -s -o $@ $^

$(OUTPUT)/%.o: %.c Makefile
	mkdir -p $(@D)
	$(CC) $(CFLAGS) -c -o $@ $<

-include $(wildcard $(OUTPUT)/*.d $(OUTPUT)/lib/*.d)
