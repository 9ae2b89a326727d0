# SPDX-License-Identifier: GPL-2.0-only
#
# Builds the programs that run on the simulator, $(OUT)/paper and $(OUT)/crowd.
# tools/bench/run calls this from the top of the checkout.

BACKEND := explored
CFLAGS := -O2 -g -Werror

all: $(OUT)/paper $(OUT)/crowd

include tools/model/shim/shim.mk

$(OUT)/paper: $(patsubst %.c,$(OUT)/%.o,$(wildcard tools/bench/paper/*.c))
$(OUT)/crowd: $(OUT)/tools/bench/crowd.o
$(OUT)/paper $(OUT)/crowd: $(SHIM_OBJS)
	$(CC) -o $@ $^
