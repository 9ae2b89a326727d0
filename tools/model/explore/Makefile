# SPDX-License-Identifier: GPL-2.0-only
#
# Builds the explorer. Run it from the top of the checkout: make -f tools/model/explore/Makefile

BACKEND := explored
OUT ?= build/explore

.PHONY: all
all: $(OUT)/explore

include tools/model/shim/shim.mk

# Its case file includes snapshot_total.c.
SHIM_SRCS := $(filter-out snapshot_total.c,$(SHIM_SRCS))
SHIM_OBJS := $(SHIM_SRCS:%.c=$(OUT)/%.o)
SHIM_CFLAGS += -I. -fmacro-prefix-map=./=

SRCS := $(wildcard tools/model/explore/*.c tools/model/explore/*/*.c) \
	object/histogram.c object/scan.c object/update.c
OBJS := $(SHIM_OBJS) $(SRCS:%.c=$(OUT)/%.o)

# The weak machines run what ships, compiled again for their architectures and with a hook
# at each plain access. Each gets one object, whose symbols are all local.
WEAK_SRCS := $(filter-out algos/study/% derived/% tools/%,$(SHIM_SRCS) $(SRCS)) \
	tools/model/shim/registry.c \
	$(wildcard $(addprefix tools/model/explore/,engines/*.c cases/machine.c cases/object.c \
		cases/percpu*.c))
WEAK_CFLAGS := -O1 -fsanitize=thread -fno-builtin-memcpy -fno-builtin-memset

define weak_machine
$(OUT)/$1/%.o: %.c tools/model/shim/shim.mk
	@mkdir -p $$(@D)
	$(CC) $(CFLAGS) $(SHIM_CFLAGS) $(WEAK_CFLAGS) $(2:%=-DCONFIG_%) -MMD -MP -c -o $$@ $$<

$(OUT)/$1.o: $(WEAK_SRCS:%.c=$(OUT)/$1/%.o)
	$(LD) -r -o $$@.all $$^
	objcopy -w -L '*' --redefine-sym memcpy=races_memcpy --redefine-sym memset=races_memset \
		$$@.all $$@
endef
$(eval $(call weak_machine,arm64,ARM64))
$(eval $(call weak_machine,power,PPC))
$(eval $(call weak_machine,power-locked,PPC GENERIC_ATOMIC64))

# Fixed addresses make runs repeat exactly. The two lists are for tools/model/explore/mutate.
$(OUT)/explore: $(OBJS) $(OUT)/arm64.o $(OUT)/power.o $(OUT)/power-locked.o
	$(CC) $(CFLAGS) $(LDFLAGS) -no-pie -o $@ $^
	@printf '%s\n' $(OBJS) >$(OUT)/objects.list
	@echo '$(CC) $(SHIM_CFLAGS)' >$(OUT)/compiler
