#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Read a counter of each subsystem, under load from every CPU.

# shellcheck source=tools/adopt/guest/lib.sh
. /adopt/guest/lib.sh

record version "$(uname -r | cut -d . -f 1,2 | tr . ' ')"

make_xfs
mount /dev/loop1 /mnt
measure race-inodes race inodes "$size"
umount /mnt

measure race-messages race messages "$size"

make_counter
measure race-packets race packets "$size"

make_disk
race_io race-io "$size" 7 1000
race_io race-wide $((size / 20)) 99 115

# Requests end on the CPU that a sum visits first. A sum that is wrong is then too
# high, where one that is too low would be hidden by the stock kernel's clamp.
ln -s loop1 /dev/gauge
echo 0 >/sys/block/loop1/queue/rq_affinity
echo 1 >/sys/devices/virtual/workqueue/cpumask
measure race-requests race requests "$size"

[[ $variant == stock ]] || rival race
