# SPDX-License-Identifier: GPL-2.0-only
#
# Builds build/litmus/outcomes. tools/model/litmus/run calls this from the top of the checkout.

BACKEND := explored
OUT := build/litmus

all: $(OUT)/outcomes

include tools/model/shim/shim.mk

# Either architecture would do: both pass the kernel's barriers on to the machine.
$(OUT)/tools/model/litmus/outcomes.o: SHIM_CFLAGS += -DCONFIG_PPC

$(OUT)/outcomes: $(OUT)/tools/model/litmus/outcomes.o \
		$(filter $(OUT)/tools/model/shim/explored/%,$(SHIM_OBJS))
	$(CC) -o $@ $^
