#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The module parameters system and system_algo.
#
# Modules: snapshot.ko

. ./lib/lib.sh

PARAMETERS=/sys/module/snapshot/parameters

set_parameter()
{
	echo "$2" >"$PARAMETERS/$1"
}

# Run a few processes, and print how many the system object has seen.
forks()
{
	for _ in $(seq 20); do
		(:)
	done
	view_value $SYSFS/view total forks
}

expect_engine()
{
	expect "$(cat $OBJECTS/system/algorithm)" = "$1"
	expect "$(view_value $SYSFS/view total forks)" -gt 0
}

expect_off()
{
	expect "$(cat $PARAMETERS/system)" = N
	expect ! -e $OBJECTS/system
	expect_error 'No such device' cat $SYSFS/view
}

on_by_default()
{
	insmod "$MODULES/snapshot.ko"
	expect "$(cat $PARAMETERS/system)" = Y
	expect -z "$(cat $PARAMETERS/system_algo)"
	expect_engine "$(awk '{ print $1; exit }' $SYSFS/algorithms)"
	expect_error 'Permission denied' su user -c "echo 0 >$PARAMETERS/system"
}

off_at_load_and_on_later()
{
	insmod "$MODULES/snapshot.ko" system=0
	expect_off
	set_parameter system 1
	expect "$(forks)" -ge 20
	set_parameter system 0
	expect_off
}

engine_at_load()
{
	for engine in coordinated single; do
		insmod "$MODULES/snapshot.ko" system_algo=$engine
		expect_engine $engine
		rmmod snapshot
	done
}

a_new_engine_restarts_the_counts()
{
	insmod "$MODULES/snapshot.ko"
	before=$(forks)
	set_parameter system_algo single
	expect "$(view_value $SYSFS/view total forks)" -lt "$before"
	expect_engine single

	before=$(forks)
	set_parameter system_algo single
	expect "$(view_value $SYSFS/view total forks)" -ge "$before"
}

bad_values_lose_nothing()
{
	insmod "$MODULES/snapshot.ko" system_algo=single
	before=$(forks)
	expect_error 'No such file' set_parameter system_algo missing
	expect "$(log_count 'no such engine: missing')" = 1
	expect_error 'Invalid argument' set_parameter system_algo "$(printf %064d 0)"
	expect "$(log_count 'system_algo is longer than 63 bytes')" = 1
	expect_error 'Invalid argument' set_parameter system maybe
	expect "$(cat $PARAMETERS/system) $(cat $PARAMETERS/system_algo)" = 'Y single'
	expect "$(view_value $SYSFS/view total forks)" -ge "$before"
}

a_missing_engine_at_load_can_be_replaced()
{
	insmod "$MODULES/snapshot.ko" system_algo=missing
	expect_error 'No such device' cat $SYSFS/view
	expect "$(log_count 'the system object is off')" = 1
	set_parameter system_algo coordinated
	expect_engine coordinated
}

run_cases "$*" on_by_default off_at_load_and_on_later engine_at_load \
	a_new_engine_restarts_the_counts bad_values_lose_nothing \
	a_missing_engine_at_load_can_be_replaced
