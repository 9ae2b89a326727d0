# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
# Modules: snapshot.ko

title 'A CPU that comes late'
modprobe snapshot
tell 'CPU 2 has never been online. Start it, and have it fork 100 times.'
before=$(cat /sys/kernel/snapshot/objects/system/totals/forks)
run 'echo 1 >/sys/devices/system/cpu/cpu2/online'
run "taskset -c 2 sh -c 'for i in \$(seq 100); do (:); done'"
run cat /sys/kernel/snapshot/view
forks=$(($(cat /sys/kernel/snapshot/objects/system/totals/forks) - before))
tell "The total of forks grew by $forks."
[ "$forks" -ge 100 ]
