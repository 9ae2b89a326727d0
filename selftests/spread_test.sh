#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2317 # run_cases() calls the cases by name
#
# Nobody can keep another's lazy counter from spreading. A case's argument is the
# number of fields in a percpu_snapshot, or $TOTAL for a percpu_total.
#
# Modules: selftests/inject/snapshot_inject_lazy.ko

. ./lib/lib.sh

TOTAL=0
LAZY=/sys/module/snapshot_inject_lazy/parameters
LIMIT=/sys/module/snapshot/parameters/lazy_limit_kb
ROOT=/sys/fs/cgroup

# Load the modules, and give the case a cgroup of its own, to make others in.
start()
{
	grep -q '^cgroup2' /proc/mounts || mount -t cgroup2 cgroup2 $ROOT || skip 'no cgroups'
	echo +memory >$ROOT/cgroup.subtree_control || skip 'no memory controller'
	top=$(mktemp -d $ROOT/XXXXXX)
	echo +memory >"$top/cgroup.subtree_control"
	modprobe snapshot system=0
	modprobe snapshot_inject_lazy
}

# make_in CGROUP N FIELDS
make_in()
{
	mkdir "$top/$1"
	sh -c "echo 0 >$top/$1/cgroup.procs && echo $2 $3 >$LAZY/make"
}

# all_spread N: the latest N counters must, once they are busy.
all_spread()
{
	echo 20000 >$LAZY/heat
	expect "$(cat $LAZY/spread)" = "$1"
}

# holds FILE KEY CONDITION: whether a figure of the case's cgroup meets a condition in awk.
holds()
{
	awk "\$1 == \"$2\" && \$2 $3 { ok = 1 } END { exit !ok }" "$top/$1"
}

both_misuses_are_logged()
{
	[ "$(log_count 'dropped an update')" = 2 ]
}

# On PREEMPT_RT, an ordinary irq_work would stay with that CPU until it is back.
after_a_cpu_left_as_it_asked()
{
	start
	echo 1 2 >$LAZY/make
	echo 1 >$LAZY/leaving || skip 'this kernel has no free state late in the way down'
	trap 'echo 1 >/sys/devices/system/cpu/cpu2/online' EXIT
	echo 0 >/sys/devices/system/cpu/cpu2/online
	echo 1 "$1" >$LAZY/make
	all_spread 1
	wait_for both_misuses_are_logged
	unload_all
}

# Each charge to this cgroup can sleep for two seconds.
beside_a_cgroup_over_memory_high()
{
	start
	echo 1000000 >$LIMIT
	make_in throttled 100 1024
	trap 'echo max >"$top/throttled/memory.high"' EXIT
	echo 4096 >"$top/throttled/memory.high"
	echo 500 >$LAZY/heat
	echo 4 "$1" >$LAZY/make
	all_spread 4
}

# The first cgroup takes more than the default cap, which is 512 KiB for each CPU.
beside_a_cgroup_that_took_all_it_could()
{
	start
	make_in greedy 32 1024
	echo 2000 >$LAZY/heat
	make_in other 1 "$1"
	all_spread 1
	echo 1 "$1" >$LAZY/make
	all_spread 1
}

the_cap_is_for_percpu_snapshot_alone()
{
	start
	echo 0 >$LIMIT
	echo 1 $TOTAL >$LAZY/make
	all_spread 1
	echo 1 2 >$LAZY/make
	echo 500 >$LAZY/heat
	expect "$(cat $LAZY/spread)" = 0
	echo -1 >$LIMIT
	all_spread 1
}

# The counter must be large: the kernel charges nobody for what fits in its first per-CPU chunk.
the_owner_pays()
{
	start
	make_in owner 1 "$1"
	holds owner/memory.stat percpu '== 0'
	all_spread 1
	wait_for holds owner/memory.stat percpu '> 0'
}

# Each counter needs 24 KiB more for each CPU.
a_cgroup_at_memory_max_waits_for_room()
{
	start
	make_in full 16 1024
	# Give back what it was charged in advance.
	echo 0 >"$top/full/memory.high"
	echo max >"$top/full/memory.high"
	cat "$top/full/memory.current" >"$top/full/memory.max"
	echo 2000 >$LAZY/heat
	expect "$(cat $LAZY/spread)" -lt 8
	holds full/memory.events oom '== 0'
	echo max >"$top/full/memory.max"
	all_spread 16
}

# The kernel's own caches may hold on to a few.
dead_cgroups_are_freed()
{
	start
	for i in $(seq 100); do
		make_in "$i" 1 "$1"
		rmdir "$top/$i"
	done
	wait_for holds cgroup.stat nr_dying_descendants '< 20'
	all_spread 1
	rmmod snapshot_inject_lazy
	expect "$(cat /sys/module/snapshot/parameters/lazy_used_kb)" = 0
}

# A quarter more adds than promise.rst states, after $1 and a rest. A busy host
# can stretch any one burst too far, so there are several tries.
a_burst_after_a_rest_is_enough()
{
	start
	for _ in $(seq 20); do
		echo 1 2 >$LAZY/make
		echo "$1" >$LAZY/burst
		sleep 0.1
		echo $(((512 + 64 * $(nproc)) * 5 / 4)) >$LAZY/burst
		sleep 0.2
		[ "$(cat $LAZY/spread)" = 0 ] || return 0
	done
	fail 'it never spread'
}

run_cases "$*" 'after_a_cpu_left_as_it_asked 2' "after_a_cpu_left_as_it_asked $TOTAL" \
	'beside_a_cgroup_over_memory_high 2' "beside_a_cgroup_over_memory_high $TOTAL" \
	'beside_a_cgroup_that_took_all_it_could 1024' the_cap_is_for_percpu_snapshot_alone \
	'the_owner_pays 1024' "the_owner_pays $TOTAL" a_cgroup_at_memory_max_waits_for_room \
	'dead_cgroups_are_freed 2' "dead_cgroups_are_freed $TOTAL" \
	'a_burst_after_a_rest_is_enough 0' 'a_burst_after_a_rest_is_enough 300'
