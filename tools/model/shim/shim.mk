# SPDX-License-Identifier: GPL-2.0-only
#
# Builds the core, algos/ and derived/, unchanged, for userspace. Run make at the top of
# the checkout, with a makefile that sets these and then includes this file:
#
#   BACKEND  explored, the simulator of explored/sim.h; or native, with real atomics for threads
#   OUT      the directory to build in
#
# Link $(SHIM_OBJS). Any other FILE.c of the checkout builds as $(OUT)/FILE.o.

CFLAGS ?= -O2 -g
# A fortified longjmp() refuses to change stacks.
SHIM_CFLAGS := -std=gnu11 -Wall -Wmissing-prototypes -Werror=implicit-function-declaration \
	-fno-strict-aliasing -fno-strict-overflow -D_GNU_SOURCE -U_FORTIFY_SOURCE \
	-Itools/model/shim/$(BACKEND) -Itools/model/shim/include -Iinclude \
	-I$(shell tools/model/shim/aliases)

SHIM_SRCS := $(filter-out %.mod.c,$(wildcard snapshot_*.c derived/*.c \
	algos/*.c algos/*/*.c algos/*/*/*.c)) \
	$(wildcard tools/model/shim/*.c tools/model/shim/$(BACKEND)/*.c)
SHIM_OBJS := $(SHIM_SRCS:%.c=$(OUT)/%.o)

$(OUT)/%.o: %.c tools/model/shim/shim.mk
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(SHIM_CFLAGS) -MMD -MP -c -o $@ $<

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
