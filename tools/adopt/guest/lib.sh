# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034 # the variables are for the scripts
#
# What each guest script starts with. Its arguments are the variant, stock or
# converted, and the number of reads or counters.

set -euo pipefail
shopt -s inherit_errexit

variant=$1
size=$2
DISK=/dev/loop1 COUNTERS=/sys/module/counters/parameters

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

# make_fs tmpfs|ext4|xfs|btrfs: mount an empty one on /mnt. A disk is on $DISK.
make_fs()
{
	if [[ $1 == tmpfs ]]; then
		mount -t tmpfs -o size=64m,huge=within_size tmpfs /mnt
		return
	fi
	losetup -d $DISK 2>/dev/null || true
	rm -f /tmp/disk
	truncate -s 320M /tmp/disk
	losetup $DISK /tmp/disk
	case $1 in
	ext4) mke2fs -q -t ext4 -b 4096 $DISK ;;
	*) "mkfs.$1" -q $DISK >/dev/null ;;
	esac
	mount -t "$1" $DISK /mnt
}

# verdict COMMAND...: print its status, and all that it says unless that is 0.
verdict()
{
	local status=0

	"$@" >/tmp/said 2>&1 || status=$?
	echo "$1: status $status"
	((status == 0)) || cat /tmp/said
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

users=$(grep -c ' T percpu_counter_is_spread$' /proc/kallsyms) || true
[[ $variant:$users =~ ^(stock:0|converted:1)$ ]] || die "this is not the $variant kernel"
mkdir -p /mnt
ip link set lo up
