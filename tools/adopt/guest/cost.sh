#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Measure instructions and memory. In this guest a nanosecond is an instruction.

. /adopt/guest/lib.sh

# Print the KiB that the kernel's allocators hold, once deferred frees are done.
kernel_memory()
{
	sleep 5
	awk '/^(SUnreclaim|VmallocUsed|Percpu):/ { kib += $2 } END { print kib }' /proc/meminfo
}

paths()
{
	local fs

	measure fault cost faults
	measure spread-fault cost spread-faults
	measure socket cost sockets
	for fs in tmpfs ext4 xfs; do
		make_fs $fs
		[[ $fs != xfs ]] || measure file cost inodes
		[[ $fs != tmpfs ]] || measure open cost opens
		measure $fs cost writes
		umount /mnt
	done
	measure message cost messages
	make_counter
	measure packet cost packets
	nft delete table t
}

large_set()
{
	local before

	make_set
	before=$(kernel_memory)
	measure set set "$size"
	record set-memory $(($(kernel_memory) - before))
	record counters "$size"
}

cpus=$(($(sed 's/.*-//' /sys/devices/system/cpu/possible) + 1))
record possible-cpus $cpus
insmod /adopt/counters.ko

measure fork cost forks
if ((cpus == 4 || cpus == 64)); then
	paths
	large_set
	[[ $variant == stock ]] || rival cost
fi
echo 1 >$COUNTERS/fill_masks
measure fork-masks cost forks
