#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The guest's half of tools/lab/torture. Its arguments are the module's parameters.

# Load the module, and print its part of the kernel's log as it comes.
torture()
{
	dmesg -c >/dev/null
	{
		modprobe snapshot_torture "$@" && rmmod snapshot_torture ||
			echo 'snapshot_torture: load: FAILURE: the module refused to run' >/dev/kmsg
		echo 'snapshot_torture: unloaded' >/dev/kmsg
	} &
	awk '/snapshot_torture: unloaded/ { exit }
	     sub(/.*snapshot_torture: /, "") || sub(/.*\] snapshot: /, "") { print; fflush() }' \
		/proc/kmsg
	wait
}

to_tap()
{
	awk '{ print "# " $0 }
	     $2 == "SUCCESS" { print "ok", ++n, substr($1, 1, length($1) - 1) }
	     $2 == "FAILURE:" { print "not ok", ++n, substr($1, 1, length($1) - 1) }
	     { fflush() }'
}

modprobe snapshot || exit
find /lib/modules -name 'snapshot_algo_*.ko' | sort | while read -r module; do
	modprobe "$(basename "$module" .ko)" || exit
done || exit

echo 'TAP version 13'
torture "$@" | to_tap | tee /tmp/tap
n=$(grep -Ec '^(not )?ok' /tmp/tap)

# must_catch ENGINE N PATTERN: it must break N promises that match. That takes two CPUs.
must_catch()
{
	n=$((n + 1))
	if [ "$(nproc)" -lt 2 ]; then
		echo "ok $n $1 is caught # SKIP one CPU" && return
	fi
	torture "engine=$1" seconds=0 hotplug_ms=0 | tee /tmp/broken | sed 's/^/# /'
	if [ "$(grep -Ec "broke ($3)" /tmp/broken)" = "$2" ] &&
		grep -q 'End of test: FAILURE' /tmp/broken; then
		echo "ok $n $1 is caught"
	else
		echo "not ok $n $1 is caught"
	fi | tee -a /tmp/tap
}

must_catch broken 4 'promise [1236]'
must_catch percpu_counter 3 'promise 2|the limit|the promise to refuse'
echo "1..$n"

unload-modules && grep -q 'End of test: SUCCESS' /tmp/tap && ! grep -q '^not ok' /tmp/tap
