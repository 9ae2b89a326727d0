#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The drain-detection sample.
#
# Modules: snapshot.ko algos/snapshot_register.ko algos/snapshot_rounds.ko
# Modules: algos/snapshot_algo_attiya_rachman.ko algos/snapshot_lapse.ko
# Modules: algos/snapshot_algo_time_lapse_small.ko
# Modules: derived/snapshot_fsnap.ko samples/snapshot_sample_drain.ko

. ./lib/lib.sh

DRAIN=/sys/kernel/debug/snapshot_drain

# submit CPU MS
submit()
{
	taskset -c "$1" sh -c "echo $2 >$DRAIN/submit"
}

is_drained()
{
	[ "$(cat $DRAIN/busy)" = 0 ]
}

drains_when_the_last_request_ends()
{
	modprobe snapshot_sample_drain
	is_drained
	for cpu in 0 1 2 0 1 2; do
		submit $cpu 20
	done
	wait_for is_drained
}

one_slow_request_is_never_missed()
{
	modprobe snapshot_sample_drain
	submit 0 60000
	for cpu in 0 1 2 0 1 2 0 1 2; do
		submit $cpu 0
		expect "$(cat $DRAIN/busy)" = 1
	done
}

limits_are_refused()
{
	modprobe snapshot_sample_drain
	expect_error 'out of range' submit 0 60001
	is_drained
	for _ in $(seq 64); do
		echo 60000 >$DRAIN/submit
	done
	expect_error 'temporarily unavailable' submit 0 1
}

run_cases "$*" drains_when_the_last_request_ends one_slow_request_is_never_missed \
	limits_are_refused
