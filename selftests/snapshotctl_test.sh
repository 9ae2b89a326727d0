#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# snapshotctl with the real module. tools/snapshotctl/tests has its output formats.
#
# Modules: snapshot.ko selftests/snapshot_puppet.ko samples/snapshot_sample_keeper.ko
# Modules: samples/snapshot_sample_reload.ko

. ./lib/lib.sh

BIG=1000000000000000000

# create [OPTION...]: the object "x", for root alone.
create()
{
	modprobe snapshot_puppet
	puppet create name=x fields=events,level:1 "$@"
}

# Reports come through a pipe, so that the test keeps in step with them.
start_watch()
{
	rm -f /tmp/pipe /tmp/reports
	mkfifo /tmp/pipe
	snapshotctl watch --json --interval 0.1 "$@" >/tmp/pipe &
	watcher=$!
	trap 'kill $watcher' EXIT
	exec 3</tmp/pipe
	await '"rates"'
}

await()
{
	local report

	for _ in $(seq 3000); do
		read -r report <&3 || break
		printf '%s\n' "$report" >>/tmp/reports
		case $report in *"$1"*) return ;; esac
	done
	fail "no report has $1"
}

# The gains in all reports so far, but for zeros.
gains()
{
	sed -n 's/.*"counters":{"events":\([^}]*\)}.*/\1/p' /tmp/reports | grep -vx 0 | xargs
}

shows_real_objects()
{
	create
	puppet add task 0 $BIG 1 -3
	modprobe snapshot_sample_reload
	snapshotctl list | grep -qx 'reload  *1  *0  *1  relay'
	expect "$(snapshotctl show x | xargs)" = "x events $BIG level -3"
	expect "$(snapshotctl -p | grep -c '^snapshot_distribution_bucket{object="reload"')" = 4
}

creation_and_restore_are_resets()
{
	create
	puppet add task 0 $BIG
	snapshotctl save x /tmp/image
	start_watch x
	puppet add task 0 5
	await '"events":5}'
	puppet destroy
	await '"gone"'
	create
	await '"reset"'
	await '"rates"'
	snapshotctl restore x /tmp/image
	await 'or restored'
	puppet add task 0 7
	await '"events":7}'
	expect "$(gains)" = '5 7'
	expect "$(cat $OBJECTS/x/totals/events)" = $((BIG + 7))
}

outlives_the_module()
{
	modprobe snapshot
	start_watch system
	rmmod snapshot
	await '"gone"'
	modprobe snapshot
	await '"reset"'
	await '"rates"'
}

hotplug_disturbs_nothing()
{
	local online=/sys/devices/system/cpu/cpu1/online

	[ -e $online ] || skip 'CPU 1 cannot go offline'
	create
	taskset -c 1 sh -c 'echo add task 0 1000 >/sys/kernel/debug/snapshot_puppet'
	start_watch x
	echo 0 >$online
	rows=$(snapshotctl show --per-cpu x)
	puppet add task 0 5
	await '"events":5}'
	echo 1 >$online
	puppet add task 0 7
	await '"events":7}'
	echo "$rows" | grep -qx ' *1  *1000  *0'
	expect "$(gains)" = '5 7'
	expect "$(grep -vc '"event":"rates"' /tmp/reports)" = 0
}

restore_gives_the_kernels_cause()
{
	create
	snapshotctl save x /tmp/image
	expect_error 'this very object' snapshotctl restore x /tmp/image
	expect_error 'the field events, which the object lacks' snapshotctl restore system /tmp/image
	puppet destroy
	create
	cat /tmp/image >$OBJECTS/x/restore_image
	expect_error truncated snapshotctl restore x /dev/null
	snapshotctl restore x - </tmp/image
	expect_error 'restored once already' snapshotctl restore x /tmp/image
}

errors_say_what_to_do()
{
	expect_error 'modprobe snapshot' snapshotctl list
	create algo=single
	expect_error 'snapshotctl list' snapshotctl show nope
	puppet view
	expect_error 'a kernel client holds it' snapshotctl show x
}

a_user_sees_public_objects()
{
	create
	su user -c 'snapshotctl show system' | grep -q switches
	expect_error switches su user -c 'snapshotctl show'
	for command in show 'watch x' 'save system /tmp/mine' 'restore system /dev/null'; do
		expect_error 'run this as root' su user -c "snapshotctl $command"
	done
	expect ! -e /tmp/mine
}

run_cases "$*" shows_real_objects creation_and_restore_are_resets outlives_the_module \
	hotplug_disturbs_nothing restore_gives_the_kernels_cause errors_say_what_to_do \
	a_user_sees_public_objects
