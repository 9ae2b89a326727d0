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

has()
{
	[ "$(total "$1")" = "$2" ]
}

has_in_flight()
{
	[ "$(total in_flight)" -ge "$1" ]
}
