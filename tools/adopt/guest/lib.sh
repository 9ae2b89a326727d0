# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What each guest script starts with. Its arguments are the variant, stock or
# converted, and the number of reads or counters.

set -euo pipefail
shopt -s inherit_errexit

variant=$1
# shellcheck disable=SC2034 # for the scripts
size=$2
export DM_DISABLE_UDEV=1

die()
{
	echo "${0##*/}: $*" >&2
	exit 1
}

# record NAME VALUE...: leave a result for tools/adopt/report.
record()
{
	echo "$*" | tee -a /out/results
}

# measure NAME ARGUMENT...: record what the probe prints.
measure()
{
	local result

	result=$(probe "${@:2}")
	record "$1" "$result"
}

# Make an empty XFS of 320 MiB on /dev/loop1.
make_xfs()
{
	truncate -s 320M /tmp/xfs
	losetup /dev/loop1 /tmp/xfs
	mkfs.xfs -q /dev/loop1
}

# rival cost|race: record what the module of that name finds.
rival()
{
	local gauge figures

	insmod /adopt/rival.ko "$1=1"
	dmesg | sed -n '/[0-9]$/s/.*rival: //p' | while read -r gauge figures; do
		record "rival-$gauge" "$figures"
	done
}

# null_disk NAME SETTING=VALUE...: make a disk of 512 MiB that stores nothing.
null_disk()
{
	local dir=/sys/kernel/config/nullb/$1 setting

	mkdir "$dir"
	for setting in size=512 "${@:2}" power=1; do
		echo "${setting#*=}" >"$dir/${setting%=*}"
	done
}

# I/O to the first half of /dev/mapper/disk ends at once, in the caller's
# context. I/O to the second half ends 2 ms later, in a timer interrupt.
make_disk()
{
	null_disk fast irqmode=0
	null_disk slow irqmode=2 completion_nsec=2000000
	dmsetup create disk <<-EOT
		0 1048576 linear /dev/fast 0
		1048576 1048576 linear /dev/slow 0
	EOT
}

message()
{
	dmsetup message disk 0 "$@"
}

# Count each packet once, as it comes in.
make_counter()
{
	nft -f - <<-EOT
		table ip t {
			counter c {}
			chain in { type filter hook input priority 0; counter name c; }
		}
	EOT
}

# Give each destination an element with a counter. If there is no memory for
# one, the packet is dropped, which its sender is told.
make_set()
{
	nft -f - <<-EOT
		table ip big {
			set s { type ipv4_addr; size $((2 * size)); flags dynamic; }
			chain out {
				type filter hook output priority 0; policy drop;
				update @s { ip daddr counter } accept
			}
			chain in { type filter hook input priority 0; policy drop; }
		}
	EOT
}

# race_io NAME READS BOUNDS PERCENT: the histogram's bounds start at 1 us, and
# each is PERCENT of the last.
race_io()
{
	local bounds=1000 i

	for ((i = 1; i < $3; i++)); do
		bounds+=,$((${bounds##*,} * $4 / 100))
	done
	message @stats_create - /1 2 precise_timestamps "histogram:$bounds" >/dev/null
	measure "$1" race io "$2"
	message @stats_delete 0
}

users=$(grep -c ' percpu_snapshot_sum$' /proc/kallsyms) || true
[[ $variant:$users =~ ^(stock:0|converted:1)$ ]] || die "this is not the $variant kernel"
mkdir -p /mnt
mount -t configfs configfs /sys/kernel/config
ip link set lo up
