#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Measure instructions and memory. In this guest a nanosecond is an instruction.

# shellcheck source=tools/adopt/guest/lib.sh
. /adopt/guest/lib.sh

# Print the KiB that the kernel's allocators hold, once deferred frees are done.
kernel_memory()
{
	sleep 5
	awk '/^(SUnreclaim|VmallocUsed|Percpu):/ { kib += $2 } END { print kib }' /proc/meminfo
}

# weigh set|areas: make and list them, and record the memory that they take.
weigh()
{
	local before

	before=$(kernel_memory)
	measure "$1" "$1" "$size"
	record "$1-memory" $(($(kernel_memory) - before))
}

record possible-cpus $(($(sed 's/.*-//' /sys/devices/system/cpu/possible) + 1))
record counters "$size"

make_xfs
mount /dev/loop1 /mnt
measure file cost inodes
umount /mnt

measure message cost messages

make_counter
measure packet cost packets
nft delete table t

make_disk
ln -s fast /dev/gauge
measure request cost requests
message @stats_create - /1 1 histogram:1,2,5,10,20,50,100 >/dev/null
measure io cost io
message @stats_delete 0
message @stats_create - /1 2 precise_timestamps \
	histogram:1000,10000,100000,1000000,10000000,100000000,1000000000 >/dev/null
measure io-precise cost io
message @stats_delete 0

make_set
weigh set
weigh areas

[[ $variant == stock ]] || rival cost
