#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# In a guest: patch the tracepoints of the scheduler and of interrupts over and
# over. A guest that mishandles a stale breakpoint freezes or logs an oops.

set -e
retries=/sys/module/stale_int3/parameters/retries

# Expedited grace periods are quick, and keep waking the other CPUs.
echo 1 >/sys/kernel/rcu_expedited
modprobe snapshot
for _ in $(seq 300); do
	echo 0 >/sys/module/snapshot/parameters/system
	echo 1 >/sys/module/snapshot/parameters/system
done
grep -q '^total' /sys/kernel/snapshot/view
[ ! -e $retries ] || echo "# $(cat $retries) traps found no breakpoint"
