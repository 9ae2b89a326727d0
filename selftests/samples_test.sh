#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The samples of the tutorial, and checkpoints through sysfs.
#
# Modules: snapshot.ko samples/snapshot_sample_quickstart.ko samples/snapshot_sample_tally.ko
# Modules: samples/snapshot_sample_pages.ko
# Modules: samples/snapshot_sample_topics.ko samples/snapshot_sample_quota.ko
# Modules: samples/snapshot_sample_keeper.ko samples/snapshot_sample_reload.ko

. ./lib/lib.sh

QUICK=$OBJECTS/quickstart

totals()
{
	awk '$1 == "total" { $1 = $1; print }' "$OBJECTS/$1/view"
}

# restore OBJECT IMAGE, in writes of an awkward size.
restore()
{
	dd if="$2" of="$OBJECTS/$1/restore_image" bs=37 2>/dev/null
	echo 1 >"$OBJECTS/$1/restore"
}

# refused OBJECT IMAGE ERRNO CAUSE
refused()
{
	local before

	before=$(totals "$1"; cat "$OBJECTS/$1/generation")
	expect_error "$3" restore "$1" "$2"
	grep -qF "$4" "$OBJECTS/$1/restore" || fail "the cause is: $(cat "$OBJECTS/$1/restore")"
	expect "$(totals "$1"; cat "$OBJECTS/$1/generation")" = "$before"
}

# Leaves /tmp/image with 2 writes of 9 bytes in all, and a new object with 1 of 2.
save_and_reload()
{
	modprobe snapshot_sample_quickstart
	echo hello >/dev/quickstart
	echo hi >/dev/quickstart
	cat $QUICK/checkpoint >/tmp/image
	refused quickstart /tmp/image 'already in progress' 'this very object'
	rmmod snapshot_sample_quickstart
	modprobe snapshot_sample_quickstart
	echo x >/dev/quickstart
}

quickstart_counts_writes()
{
	modprobe snapshot_sample_quickstart
	echo hello >/dev/quickstart
	expect "$(totals quickstart)" = 'total 1 6'
	rmmod snapshot_sample_quickstart
	expect "$(log_count 'quickstart: 6 bytes in 1 writes')" = 1
}

counters_outlive_a_reload()
{
	for _ in 1 2; do
		modprobe snapshot_sample_reload
		rmmod snapshot_sample_reload
	done
	modprobe snapshot_sample_reload
	expect "$(cat $OBJECTS/reload/totals/loads)" = 3
	expect "$(cat $OBJECTS/reload/totals/stay_seconds_count)" = 2
	diff - $OBJECTS/reload/fields <<-END
		loads counter
		stay_seconds_count counter count stay_seconds
		stay_seconds_sum counter sum stay_seconds
		stay_seconds_to_1 counter bucket stay_seconds 1
		stay_seconds_to_60 counter bucket stay_seconds 60
		stay_seconds_to_3600 counter bucket stay_seconds 3600
		stay_seconds_to_inf counter bucket stay_seconds inf
	END
}

restores_once_through_sysfs()
{
	save_and_reload
	generation=$(cat $QUICK/generation)
	restore quickstart /tmp/image
	expect "$(totals quickstart)" = 'total 3 11'
	expect "$(cat $QUICK/restore)" = restored
	expect "$(cat $QUICK/generation)" != "$generation"
	refused quickstart /tmp/image 'already in progress' 'restored once already'
}

bad_images_change_nothing()
{
	save_and_reload
	head -c -1 /tmp/image >/tmp/bad
	refused quickstart /tmp/bad 'Bad message' truncated
	: >/tmp/bad
	refused quickstart /tmp/bad 'Bad message' truncated
	cat /tmp/image /tmp/image >/tmp/bad
	refused quickstart /tmp/bad 'too large' oversized
	sed s/bytes/bites/ /tmp/image >/tmp/bad
	refused quickstart /tmp/bad 'Bad message' checksum
	printf 'SNAPSHOT\002\000\000\000' >/tmp/bad
	refused quickstart /tmp/bad 'not supported' 'newer version'
	cat $OBJECTS/system/checkpoint >/tmp/bad
	refused quickstart /tmp/bad 'Invalid argument' 'the field switches, which the object lacks'
	expect_error 'Stale' dd if=/tmp/image of=$QUICK/restore_image bs=8 seek=1 conv=notrunc
	restore quickstart /tmp/image
	expect "$(totals quickstart)" = 'total 3 11'
}

an_endless_image_is_cut_off()
{
	modprobe snapshot
	expect_error 'too large' dd if=/dev/zero of=$OBJECTS/system/restore_image bs=1M
}

checkpoints_are_for_root()
{
	modprobe snapshot
	expect_error 'Permission denied' su user -c "cat $OBJECTS/system/checkpoint"
	expect_error 'Permission denied' su user -c "echo x >$OBJECTS/system/restore_image"
	expect_error 'Permission denied' su user -c "echo 1 >$OBJECTS/system/restore"
}

each_open_tally_counts_and_resets_by_itself()
{
	modprobe snapshot_sample_tally
	exec 3<>/dev/tally 4<>/dev/tally
	taskset -c 0 echo hello >&3
	taskset -c 1 echo hi >&3
	echo other >&4
	expect "$(head -n 1 <&3)" = '9 bytes in 2 writes'
	expect "$(head -n 1 <&3)" = '0 bytes in 0 writes'
	expect "$(head -n 1 <&4)" = '6 bytes in 1 writes'
}

the_readme_example_keeps_its_limit()
{
	modprobe snapshot_sample_pages
	rmmod snapshot_sample_pages
	expect "$(log_count '600 pages: 0')" = 1
	expect "$(log_count '401 more: -28')" = 1
	expect "$(log_count '1000 pages are still held')" = 1
}

only_a_busy_topic_spreads()
{
	modprobe snapshot_sample_topics
	taskset -c 0 echo apple >/dev/topics
	taskset -c 1 echo ant >/dev/topics
	dd if=/dev/zero of=/dev/topics bs=3 count=50000 2>/dev/null
	wait_for grep -q spread /dev/topics
	diff - /dev/topics <<-END
		00: 150000 bytes in 50000 messages, spread
		61: 10 bytes in 2 messages, quiet
	END
}

the_quota_ends_exactly_at_its_limit()
{
	modprobe snapshot_sample_quota
	echo hello >/dev/quota
	expect "$(cat /dev/quota)" = 'about 0, exactly 6'
	rmmod snapshot_sample_quota

	modprobe snapshot_sample_quota limit=10000 used=9000
	expect "$(cat /dev/quota)" = 'about 9000, exactly 9000'
	taskset -c 0 dd if=/dev/zero of=/dev/quota bs=500 count=1 2>/dev/null
	taskset -c 1 dd if=/dev/zero of=/dev/quota bs=500 count=1 2>/dev/null
	expect_error 'No space' dd if=/dev/zero of=/dev/quota bs=1 count=1
	expect "$(cat /dev/quota)" = 'about 10000, exactly 10000'
}

run_cases "$*" quickstart_counts_writes each_open_tally_counts_and_resets_by_itself \
	the_readme_example_keeps_its_limit \
	only_a_busy_topic_spreads the_quota_ends_exactly_at_its_limit \
	counters_outlive_a_reload restores_once_through_sysfs \
	bad_images_change_nothing an_endless_image_is_cut_off checkpoints_are_for_root
