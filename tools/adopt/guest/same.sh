#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Run nft and ipcs in a quiet guest, and leave a transcript that must be
# the same for both variants.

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
		taskset -c $cpu probe send
	done
	show ipcs -q -u
	show unshare --ipc ipcs -q -u
	show ipcrm -Q 1
	show ipcs -q -u
}

{
	system_v
	nftables
	cgroup_accounting
} >/out/transcript
