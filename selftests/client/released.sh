#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The guest's side of tools/lab/released. modprobe finds today's snapshot.ko, and a
# release's clients built against it. /release has that release's own modules.

set -ex
object=/sys/kernel/snapshot/objects/quickstart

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
cd "/lib/modules/$(uname -r)/extra"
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

# Each test client runs as it loads, and counts the faults that it saw.
modprobe snapshot_client wanted_scans=100000
cd /sys/module/snapshot_client/parameters
[ "$(cat task_scans)" -ge 100000 ]
[ "$(cat failed torn impossible stale unordered lost | tr -d '\n')" = 000000 ]
if [ -e "$OLDPWD/percpu_client.ko" ]; then
	modprobe percpu_client
	cd /sys/module/percpu_client/parameters
	[ "$(cat task_sums)" -ge 100000 ]
	[ "$(cat impossible lost | tr -d '\n')" = 00 ]
fi
cd /
unload-modules
