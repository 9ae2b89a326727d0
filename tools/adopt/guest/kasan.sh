#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Make and free counters in every way, for KASAN, lockdep and kmemleak to judge.

. /adopt/guest/lib.sh

# Everything is far slower under KASAN.
size=$((size / 10))

start_traffic()
{
	probe traffic "$size" >/tmp/sent &
	sleep 1
}

stop_traffic()
{
	kill $!
	wait $!
}

# tally VERB: list or reset the set, check it, and print how many packets it held.
tally()
{
	local result counters packets bytes

	result=$(nft "$1" set big s | probe tally)
	read -r counters packets bytes <<<"$result"
	((counters == size && bytes == packets * 100)) ||
		die "nft $1 gave $counters counters, $packets packets and $bytes bytes"
	echo "$packets"
}

make_counter
measure race-packets race packets 2000
nft delete table t

make_fs xfs
measure race-inodes race inodes 5000
umount /mnt

unshare --ipc probe send
measure race-messages race messages 2000

make_set
measure set set "$size"

start_traffic
listed=$(tally list)
record set-listed "$size" "$listed"
returned=$(tally reset)
stop_traffic
left=$(tally list)
sent=$((size + $(</tmp/sent)))
record set-reset "$sent" $((sent - returned - left))

start_traffic
nft flush set big s
stop_traffic
record set-flushed "$(</tmp/sent)"

nft delete table big
