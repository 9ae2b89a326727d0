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

unload_with_work_pending()
{
	lazy=/sys/module/snapshot_inject_lazy/parameters

	modprobe -a snapshot_inject_jam snapshot_inject_lazy && echo 16 1024 >$lazy/make &&
		echo 1000 >$lazy/heat && [ "$(cat $lazy/spread)" = 0 ] &&
		rmmod snapshot_inject_lazy snapshot && rmmod snapshot_inject_jam && sleep 1
}

set -e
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
