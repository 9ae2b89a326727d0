#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Run nft, dmsetup, dmstats and ipcs in a quiet guest, and leave a transcript that
# must be the same for both variants.

# shellcheck source=tools/adopt/guest/lib.sh
. /adopt/guest/lib.sh

show()
{
	echo "\$ ${*:1:12}" | cut -c 1-100
	"$@"
}

refused()
{
	! show "$@" 2>&1 || die "not refused: $*"
}

# send CPU ADDRESS BYTES
send()
{
	taskset -c "$1" bash -c "printf %$3s >/dev/udp/$2/9"
}

send_some()
{
	send 0 127.0.0.1 10
	send 1 127.0.0.2 200
	send 2 127.0.0.2 300
	send 1 127.0.0.3 40
}

nftables()
{
	nft -f - <<-EOT
		table ip t {
			counter zero {}
			counter initial { packets 5 bytes 500 }
			counter wraps { packets 18446744073709551614 bytes 18446744073709551516 }
			set fixed {
				type ipv4_addr; counter;
				elements = { 127.0.0.1, 127.0.0.2 counter packets 7 bytes 70 }
			}
			set learnt { type ipv4_addr; flags dynamic; }
			map named { type ipv4_addr : counter; elements = { 127.0.0.2 : zero } }
			chain in {
				type filter hook input priority 0; policy drop;
				counter name initial counter name wraps
				counter name ip daddr map @named
				ip daddr @fixed counter packets 1 bytes 2
				update @learnt { ip daddr counter packets 1000 bytes 3 }
				$(printf 'counter %.0s' {1..128})
			}
		}
	EOT
	show nft list ruleset
	send_some
	show nft list ruleset
	show nft reset counter t initial
	show nft reset element t fixed '{ 127.0.0.2 }'
	# A commit copies the chain's rules.
	show nft add rule t in ip daddr 127.0.0.3 counter
	send_some
	show nft --json list ruleset
	show nft reset counters
	show nft reset rules
	show nft reset set t learnt
	send 2 127.0.0.3 1
	nft list ruleset >/tmp/saved
	show nft flush ruleset
	show nft -f /tmp/saved
	refused nft 'add counter t aborted; delete counter t missing'
	show nft list ruleset
}

# charge NAME [counter]: print what a cgroup pays for a set of 5,000 elements.
charge()
{
	local group=/sys/fs/cgroup/$1

	mkdir "$group"
	echo "table ip $1 { set s { type mark; ${2:+$2;} elements = { $(seq -s , 5000) }; }; }" >/tmp/set
	(echo "$BASHPID" >"$group/cgroup.procs" && exec nft -f /tmp/set)
	sleep 3 # for the kernel to gather the group's statistics
	awk '$1 == "kernel" { print $2 }' "$group/memory.stat"
}

# A cgroup pays for its counters: at least two words on each CPU.
cgroup_accounting()
{
	local with without

	mount -t cgroup2 cgroup2 /sys/fs/cgroup
	echo +memory >/sys/fs/cgroup/cgroup.subtree_control
	without=$(charge plain)
	with=$(charge counted counter)
	((with - without >= 5000 * 16 * $(nproc))) ||
		die "counters cost a cgroup only $((with - without)) bytes"
	echo "the cgroup was charged"
}

system_v()
{
	local cpu

	for cpu in 0 1 2 1; do
		taskset -c $cpu probe event messages
	done
	show ipcs -q -u
	show unshare --ipc ipcs -q -u
	show ipcrm -Q 1
	show ipcs -q -u
}

# transfer CPU read|write KIB COUNT MIB: COUNT transfers in a row, from that offset.
transfer()
{
	local ends=(if=/dev/mapper/disk of=/dev/null iflag=direct "skip=$5M")

	[[ $2 == read ]] || ends=(if=/dev/zero of=/dev/mapper/disk oflag=direct "seek=$5M")
	taskset -c "$1" dd "${ends[@]}" iflag=skip_bytes oflag=seek_bytes "bs=$3K" "count=$4" \
		status=none
}

transfer_some()
{
	transfer 0 read 4 5 0
	transfer 1 write 16 3 300
	transfer 2 read 8 2 600
	transfer 1 write 4 7 900
	transfer 0 read 96 11 255 # The last one spans two areas.
}

# Times differ from run to run. Of precise ones, show whether they are zero, and
# whether they add up as they must with one I/O at a time.
precise()
{
	"$@" | awk 'NF < 14 { print; next } {
		adds_up = $11 == $12 && $11 == $13 + $14
		split("5 9 11 12 13 14", times)
		for (i in times) $times[i] = $times[i] ? "some" : 0
		print $0, adds_up ? "adds-up" : "DOES-NOT-ADD-UP"
	}'
}

coarse()
{
	"$@" | awk 'NF >= 14 { $5 = $9 = $11 = $12 = $13 = $14 = "-" } { print }'
}

device_mapper()
{
	local hour=3600000000000 region

	make_disk
	show dmstats create --areas 4 disk
	show dmstats create --areas 4 --precise --bounds 1ns,3600s disk
	# Every I/O falls in the 201st of 301 buckets.
	show message @stats_create - /2 2 precise_timestamps \
		"histogram:$(seq -s , 200),$(seq -s , $hour $((hour + 99)))" dmstats
	# The reply outgrows libdevmapper's first buffer, and so is asked for twice.
	show message @stats_create - /1024 dmstats
	show message @stats_list
	transfer_some
	for region in 1 2; do
		precise show message @stats_print $region
		precise show message @stats_print_clear $region 1 1
	done
	coarse show dmstats print --regionid 0 disk
	coarse show message @stats_print_clear 3
	transfer_some
	show dmstats report --regionid 1 -o area_id,read_count,write_count,hist_count_bounds disk |
		tr -s ' '
	precise show dmstats print --clear --regionid 2 disk
	show dmstats clear --regionid 0 disk
	show dmstats print --regionid 0 disk
	show dmstats print --regionid 2 disk
	coarse show message @stats_print 3
	refused message @stats_create - 1
	refused message @stats_create - /1 1 histogram:2,1
	refused message @stats_print 4
	show dmstats delete --allregions disk
	show dmstats list disk
	show dmsetup remove disk
}

in_flight()
{
	echo "$(</sys/block/dm-1/inflight), $(awk '{ print $9 }' /sys/block/dm-1/stat) in all"
}

# Hold a read and two writes in a device, by suspending the one below it.
requests()
{
	local cpu

	dmsetup create below --table '0 1048576 linear /dev/fast 0'
	dmsetup create held --table '0 1048576 linear /dev/mapper/below 0'
	dmsetup suspend below
	taskset -c 0 dd if=/dev/mapper/held of=/dev/null iflag=direct bs=4K count=1 status=none &
	for cpu in 1 2; do
		taskset -c $cpu dd if=/dev/zero of=/dev/mapper/held oflag=direct bs=4K count=1 \
			status=none &
	done
	SECONDS=0
	until [[ $(in_flight) == *' 3 in all' ]]; do
		((SECONDS < 120)) || die "three requests were never seen in flight"
		sleep 0.2
	done
	in_flight
	dmsetup resume below
	wait
	sleep 1
	in_flight
}

{
	system_v
	nftables
	cgroup_accounting
	device_mapper
	requests
} >/out/transcript
