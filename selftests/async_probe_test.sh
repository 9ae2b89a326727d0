#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Naming an engine in an asynchronous probe, which must not wait for modprobe.
#
# Modules: selftests/snapshot_async_probe.ko algos/snapshot_algo_afek.ko
# Modules: algos/snapshot_register.ko

. ./lib/lib.sh

a_loaded_engine_serves_at_once()
{
	modprobe snapshot_algo_afek
	modprobe snapshot_async_probe engine=afek
	expect "$(cat $OBJECTS/probed/algorithm)" = afek
}

the_probe_is_deferred_while_the_engine_loads()
{
	modprobe snapshot_async_probe engine=afek
	expect "$(log_count 'engine afek is not loaded')" -ge 1
	expect "$(grep -c snapshot_async_probe /sys/kernel/debug/devices_deferred)" = 1
	wait_for grep -qs live /sys/module/snapshot_algo_afek/initstate
	echo snapshot_async_probe >/sys/bus/platform/drivers_probe
	expect "$(cat $OBJECTS/probed/algorithm)" = afek
}

run_cases "$*" a_loaded_engine_serves_at_once the_probe_is_deferred_while_the_engine_loads
