#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The guest's side of tools/lab/released. modprobe finds today's snapshot.ko, and a
# release's clients built against it. /release has that release's own modules.

set -ex
object=/sys/kernel/snapshot/objects/quickstart
extra=/lib/modules/$(uname -r)/extra

insmod /release/snapshot.ko
insmod /release/snapshot_sample_quickstart.ko
echo hello >/dev/quickstart
cat $object/checkpoint >/tmp/image
unload-modules

modprobe snapshot_sample_quickstart
echo hi >/dev/quickstart
cat /tmp/image >$object/restore_image
echo 1 >$object/restore
[ "$(cat $object/totals/bytes)" = 9 ]

modprobe snapshot_sample_reload
rmmod snapshot_sample_reload
cd "$extra"
for module in snapshot_sample_*.ko snapshot_block*.ko; do
	[ ! -e "$module" ] || modprobe "${module%.ko}"
done
[ "$(cat /sys/kernel/snapshot/objects/reload/totals/loads)" = 2 ]
if [ -e snapshot_sample_tally.ko ]; then
	exec 3<>/dev/tally
	echo hello >&3
	[ "$(head -n 1 <&3)" = '6 bytes in 1 writes' ]
	exec 3>&-
fi

# at_least N PARAMETER...
at_least()
{
	least=$1
	shift
	for name; do
		[ "$(cat "$name")" -ge "$least" ]
	done
}

# Each test client runs as it loads, and counts what happened and the faults that it saw.
# The arguments are the runs of the first: an engine, and the scans to make.
for run; do
	modprobe snapshot_client algo="${run%:*}" wanted_scans="${run#*:}"
	cd /sys/module/snapshot_client/parameters
	at_least "${run#*:}" task_scans
	at_least 50 ./*_scans ./*_updates
	at_least 1 handoffs
	at_least 2 hotplugs
	[ "${run%:*}" = single ] || at_least 8 views
	[ "$(cat failed torn impossible stale unordered lost | tr -d '\n')" = 000000 ]
	rmmod snapshot_client
done
if [ -e "$extra/percpu_client.ko" ]; then
	modprobe percpu_client
	cd /sys/module/percpu_client/parameters
	at_least 1000000 task_sums
	at_least 50 irq_sums resets short_lives
	[ "$(cat impossible lost | tr -d '\n')" = 00 ]
fi
cd /
unload-modules
