#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The guest's side of tools/lab/faults. The arguments are engine modules.

number=0 failed=0
modules=/lib/modules/$(uname -r)/extra

# result NAME COMMAND...
result()
{
	name=$1 number=$((number + 1))
	shift
	if "$@"; then
		echo "ok $number $name"
	else
		dmesg | tail -n 3 | sed 's/^/# /'
		echo "not ok $number $name"
		failed=1
	fi
}

# sweep MODULE [PARAMETER...]
sweep()
{
	counts=/sys/module/$1/parameters

	modprobe "$@" || return
	echo "# $(cat "$counts/injected") allocations failed, $(cat "$counts/refused") calls refused"
	rmmod "$1"
}

# Only the kernel's log shows that the per-CPU allocator was the one to fail.
per_cpu_rows()
{
	dmesg -c >/dev/null
	sweep snapshot_inject percpu=1 || return
	dmesg | grep -o 'percpu: allocation failed, size=[0-9]*' | uniq -c | sed 's/^ */# /' | grep .
}

cgroup=/sys/fs/cgroup/lazy
lazy=/sys/module/snapshot_inject_lazy/parameters

# spread_within MILLISECONDS: print how many of the 16 lazy counters have spread by then.
spread_within()
{
	echo "$1" >$lazy/heat && cat $lazy/spread
}

# figure FILE KEY
figure()
{
	awk -v key="$2" '$1 == key { print $2 }' "$cgroup/$1"
}

make_lazy_counters_in_a_cgroup()
{
	mkdir $cgroup && sh -c "echo 0 >$cgroup/cgroup.procs && modprobe snapshot_inject_lazy"
}

# Each counter takes over 24 KiB at first, and as much again when it spreads.
cgroup_at_its_limit()
{
	make_lazy_counters_in_a_cgroup && [ "$(cat $cgroup/memory.current)" -gt 393216 ] &&
		# Give back what the cgroup was charged in advance.
		echo 0 >$cgroup/memory.high && echo max >$cgroup/memory.high &&
		cat $cgroup/memory.current >$cgroup/memory.max &&
		[ "$(spread_within 2000)" -lt 8 ] &&
		[ "$(figure memory.events max)" -gt 0 ] && [ "$(figure memory.events oom)" = 0 ] &&
		echo max >$cgroup/memory.max && [ "$(spread_within 60000)" = 16 ] &&
		sleep 3 && [ "$(figure memory.stat percpu)" -gt 393216 ] &&
		rmmod snapshot_inject_lazy && rmdir $cgroup
}

cgroup_that_is_gone()
{
	make_lazy_counters_in_a_cgroup && rmdir $cgroup && [ "$(spread_within 60000)" = 16 ] &&
		rmmod snapshot_inject_lazy &&
		[ "$(cat /sys/module/snapshot/parameters/lazy_used_kb)" = 0 ]
}

unload_with_work_pending()
{
	modprobe -a snapshot_inject_jam snapshot_inject_lazy && [ "$(spread_within 1000)" = 0 ] &&
		rmmod snapshot_inject_lazy snapshot && rmmod snapshot_inject_jam && sleep 1
}

set -e
mount -t cgroup2 cgroup2 /sys/fs/cgroup
echo +memory >/sys/fs/cgroup/cgroup.subtree_control
cd /sys/kernel/debug
echo N | tee failslab/ignore-gfp-wait fail_page_alloc/ignore-gfp-wait \
	fail_page_alloc/ignore-gfp-highmem >/dev/null
echo 0 | tee failslab/verbose fail_page_alloc/verbose fail_page_alloc/min-order >/dev/null

echo 'TAP version 13'
modprobe -a snapshot "$@"
cd /sys/kernel/snapshot
for file in view algorithms objects/system/algorithm objects/system/totals/forks \
	objects/system/fields objects/system/sums; do
	result "read $file" fail_nth read $file
done
result 'per-CPU rows' per_cpu_rows
result 'each kind of counter' sweep snapshot_inject counters=1
result 'lazy counters of a cgroup at its limit' cgroup_at_its_limit
result 'lazy counters of a cgroup that is gone' cgroup_that_is_gone
engines=$(cut -d ' ' -f 1 algorithms)
for engine in $engines; do
	result "object of $engine" sweep snapshot_inject algo="$engine"
done
if [ -e "$modules/snapshot_inject_objects.ko" ]; then
	result 'derived types' sweep snapshot_inject_objects
fi

cd /
result 'unload everything' unload-modules
result 'unload with spreading pending' unload_with_work_pending
result 'load snapshot.ko' fail_nth load "$modules/snapshot.ko"
echo "1..$number"
[ $failed = 0 ]
