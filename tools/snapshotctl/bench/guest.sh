#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Usage: guest.sh DISKS...
#
# For each number of disks, print the instructions of "cat /proc/diskstats" and of one
# scrape, and that scrape's peak memory, in a unit that depends on BusyBox's release.

set -eu

now()
{
	sed -n '/^now at/{s/[^0-9]//g;p;q}' /proc/timer_list
}

# The mean of two runs, less what it costs to read the clock.
cost()
{
	first=$(now) start=$(now)
	for _ in 1 2; do
		"$@" >/dev/null
	done
	echo $((($(now) - start - (start - first)) / 2))
}

modprobe snapshot_block
for disks; do
	modprobe null_blk nr_devices="$disks" hw_queue_depth=4
	find /dev -name 'nullb*' -exec head -qc 1 {} + >/dev/null
	# The last disk's object comes a little after the disk.
	sleep 1
	command time -f %M -o /tmp/memory snapshotctl export >/tmp/metrics
	[ "$(grep -c '^snapshot_block_reads_total.* [1-9]' /tmp/metrics)" = "$disks" ]
	echo disks "$disks" "$(cost /bin/cat /proc/diskstats)" "$(cost snapshotctl export)" \
		"$(cat /tmp/memory)"
	[ "$disks" = 1000 ] || rmmod null_blk
done
