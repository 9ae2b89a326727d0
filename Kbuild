# SPDX-License-Identifier: GPL-2.0-only

# Out of tree there is no Kconfig: build all that the kernel can load.
ifneq ($(KBUILD_EXTMOD),)
export CONFIG_SNAPSHOT := m
export CONFIG_SNAPSHOT_ALGOS := m
export CONFIG_SNAPSHOT_OBJECTS := m
export CONFIG_SNAPSHOT_BLOCK := $(if $(and $(CONFIG_BLOCK),$(CONFIG_TRACEPOINTS),$(CONFIG_GLOB)),m)
export CONFIG_SNAPSHOT_TORTURE_TEST := m
export CONFIG_SNAPSHOT_KUNIT_TEST := $(if $(CONFIG_KUNIT),m)
export CONFIG_PERCPU_SNAPSHOT_KUNIT_TEST := $(CONFIG_SNAPSHOT_KUNIT_TEST)
export CONFIG_SNAPSHOT_RESEARCH_KUNIT_TEST := $(CONFIG_SNAPSHOT_KUNIT_TEST)
endif

subdir-ccflags-y := -I$(src)/include

obj-$(CONFIG_SNAPSHOT) += snapshot.o
snapshot-y := main.o
include $(patsubst %,$(src)/%/parts.mk,algos object observers sysfs)

# The core can be built into a kernel, and needs nothing else. Otherwise it is part of snapshot.ko.
core := snapshot_total.o snapshot_spread.o
core += snapshot_share.o snapshot_lazy.o snapshot_sum.o snapshot_batched.o snapshot_core.o
ifdef CONFIG_PERCPU_SNAPSHOT
obj-y += $(core)
else
snapshot-y += $(core)
endif
# Updates run inside tracepoints, so the function tracer must stay out of them.
CFLAGS_REMOVE_snapshot_total.o = $(CC_FLAGS_FTRACE)
CFLAGS_REMOVE_snapshot_spread.o = $(CC_FLAGS_FTRACE)
CFLAGS_REMOVE_snapshot_core.o = $(CC_FLAGS_FTRACE)
CFLAGS_REMOVE_snapshot_share.o = $(CC_FLAGS_FTRACE)
CFLAGS_REMOVE_snapshot_sum.o = $(CC_FLAGS_FTRACE)
CFLAGS_REMOVE_snapshot_batched.o = $(CC_FLAGS_FTRACE)

obj-y += algos/ derived/ observers/
ifeq ($(KBUILD_EXTMOD),)
obj-y += kunit/ selftests/torture/
else
# SNAPSHOT_EXTRAS=n leaves out what is not for installing: tests, benchmarks and examples.
# SNAPSHOT_EXTRAS=samples leaves out only the first two.
ifneq ($(SNAPSHOT_EXTRAS),n)
obj-y += samples/
endif
ifeq ($(filter n samples,$(SNAPSHOT_EXTRAS)),)
obj-y += kunit/ selftests/ tools/bench/kernel/
endif
endif
