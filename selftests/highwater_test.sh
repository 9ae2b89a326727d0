#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The high-water sample, against softirqs that are kept waiting for a known time.
#
# Modules: samples/snapshot_sample_highwater.ko selftests/snapshot_stall.ko
# Modules: derived/snapshot_maxreg.ko algos/snapshot_max.ko algos/snapshot_register.ko

. ./lib/lib.sh

MARK=/sys/kernel/debug/snapshot_highwater/softirq_wait_us

# stall CPU MICROSECONDS
stall()
{
	modprobe snapshot_stall cpu="$1" us="$2"
	rmmod snapshot_stall
}

uptime_us()
{
	awk '{ printf "%.0f", $1 * 1000000 }' /proc/uptime
}

# Each stall is longer than the mark, however high a busy host has pushed that.
every_cpu_raises_the_mark()
{
	start=$(uptime_us)
	modprobe snapshot_sample_highwater ceiling_us=16000000
	for cpu in $(seq 0 $(($(nproc) - 1))); do
		us=$(($(cat $MARK) + 50000))
		stall "$cpu" $((us + 100))
		expect "$(cat $MARK)" -ge $us
	done
	expect "$(cat $MARK)" -le $(($(uptime_us) - start + 10000))
}

a_short_wait_leaves_the_mark()
{
	modprobe snapshot_sample_highwater
	stall 0 100100
	before=$(cat $MARK)
	stall 0 100
	expect "$before" -ge 100000
	expect "$(cat $MARK)" -ge "$before"
}

a_long_wait_counts_as_the_ceiling()
{
	modprobe snapshot_sample_highwater ceiling_us=1234
	stall 0 5000
	expect "$(cat $MARK)" = 1234
}

a_bad_ceiling_is_refused()
{
	for us in 0 134217728 4294967295; do
		expect_error 'Invalid argument' modprobe snapshot_sample_highwater ceiling_us=$us
		expect ! -e $MARK
	done
	expect "$(log_count 'ceiling_us must be from 1 to 134217727')" -ge 3
}

the_file_is_for_root_and_goes_with_the_module()
{
	modprobe snapshot_sample_highwater
	expect "$(stat -c %a $MARK)" = 400
	rmmod snapshot_sample_highwater
	expect ! -e "${MARK%/*}"
}

run_cases "$*" every_cpu_raises_the_mark a_short_wait_leaves_the_mark \
	a_long_wait_counts_as_the_ceiling a_bad_ceiling_is_refused \
	the_file_is_for_root_and_goes_with_the_module
