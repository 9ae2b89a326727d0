#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# See what a process is said to hold, as ever more CPUs are online.

. /adopt/guest/lib.sh

insmod /adopt/counters.ko
for ((cpus = 2; cpus <= 32; cpus *= 2)); do
	for ((cpu = cpus / 2; cpu < cpus; cpu++)); do
		echo 1 >/sys/devices/system/cpu/cpu$cpu/online
	done
	measure alone-$cpus alone
	((cpus != 4)) || measure threads threads
done
