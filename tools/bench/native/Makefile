# SPDX-License-Identifier: GPL-2.0-only
#
# Each NAME.c here becomes a program $(OUT)/OFFSET/NAME for each of $(OFFSETS),
# with all its code moved by that many bytes. tools/bench/run calls this from
# the top of the checkout.

BACKEND := native
HERE := tools/bench/native
NAMES := $(patsubst $(HERE)/%.c,%,$(wildcard $(HERE)/*.c))
PROGRAMS := $(foreach offset,$(OFFSETS),$(addprefix $(OUT)/$(offset)/,$(NAMES)))
LIB := $(patsubst %.c,$(OUT)/%.o,$(wildcard $(HERE)/lib/*.c))

# As the kernel is built: with no vector registers or red zone, and with only functions aligned.
CFLAGS := -O2 -g -Werror -fno-tree-vectorize -falign-functions=16 -falign-loops=1 -falign-jumps=1
CFLAGS += -I$(HERE)/include $(if $(filter x86_64,$(shell uname -m)),-mno-red-zone)

all: $(PROGRAMS)

include tools/model/shim/shim.mk

$(OUT)/%/gap.o:
	@mkdir -p $(@D)
	printf '.balign 64\n.skip 64 + $*\n' | $(CC) -Wa,--noexecstack -x assembler -c -o $@ -

.SECONDEXPANSION:
$(PROGRAMS): $$(@D)/gap.o $(OUT)/$(HERE)/$$(@F).o $(LIB) $(SHIM_OBJS)
	$(CC) -pthread -o $@ $^
