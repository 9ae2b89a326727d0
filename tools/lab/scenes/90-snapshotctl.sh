# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
# Modules: snapshot.ko

title snapshotctl
tell 'The command-line tool turns two views into rates.'
run snapshotctl list
run snapshotctl watch --count 3 system

# The rest needs the scene "block".
[ -d /sys/kernel/snapshot/objects/block-vda ] || return 0

tell 'Start dd again. await is the mean time of a request, and 99 in 100 are within p99.'
start_dd
run snapshotctl disks --count 3
stop_dd

tell 'A checkpoint carries the counts over a reload.'
run snapshotctl save block-vda /tmp/vda.img
run 'rmmod snapshot_block && modprobe snapshot_block'
run snapshotctl restore block-vda /tmp/vda.img
run "snapshotctl show -f 'reads,writes,*_bytes,failed' vda"

tell 'And this is what Prometheus gets.'
run "snapshotctl export vda | grep -E 'read_bytes|in_flight|Inf'"
