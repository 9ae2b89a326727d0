# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # the tests set $disk
#
# For tests of the block observer. They are about the disk that $disk names.

total()
{
	cat "$OBJECTS/block-$disk/totals/$1"
}

expect_sums()
{
	expect "$(total in_flight)" = 0
	wait_for has pending 0
	expect "$(total started)" = $(($(total finished) + $(total merged)))
}

# With blocks of less than a page, BusyBox silently gives up direct I/O.
transfer()
{
	dd bs=4k "$@" 2>/dev/null
}

# read_blocks FIRST [COUNT]
read_blocks()
{
	transfer if="/dev/$disk" of=/dev/null skip="$1" count="${2:-1}" iflag=direct
}

driver()
{
	modprobe "$@" 2>/dev/null || skip "this kernel has no $1"
}

# multipath_over DISK [FEATURES]: make dm-0, with one path, and turn to it.
multipath_over()
{
	disk=dm-0
	driver dm_multipath
	driver dm_round_robin
	trap 'dmsetup --noudevsync resume paths; wait; dmsetup --noudevsync remove paths' EXIT
	dmsetup --noudevsync create paths \
		--table "0 16384 multipath ${2:-0} 0 1 1 round-robin 0 1 1 /dev/$1 1"
}

has()
{
	[ "$(total "$1")" = "$2" ]
}

has_in_flight()
{
	[ "$(total in_flight)" -ge "$1" ]
}
