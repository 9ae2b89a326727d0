# SPDX-License-Identifier: GPL-2.0-only
# What this folder adds to snapshot.ko. The top Kbuild includes it.
# The files are in layers: each calls only those that come before it here.

# Rules and formats.
snapshot-y += object/name.o object/image.o object/layout.o object/description.o object/config.o
# Engines, updates and scans.
snapshot-y += object/registry.o object/misuse.o object/scan.o object/update.o object/histogram.o
# Readers.
snapshot-y += object/seating.o object/release.o object/view.o object/read.o object/checkpoint.o
# An object's beginning and end.
snapshot-y += object/panic.o object/create.o

# Updates run inside tracepoints, so the function tracer must stay out of them.
CFLAGS_REMOVE_object/histogram.o = $(CC_FLAGS_FTRACE)
CFLAGS_REMOVE_object/update.o = $(CC_FLAGS_FTRACE)
