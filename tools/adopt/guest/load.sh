#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Read a counter of each subsystem, under load from every CPU.

. /adopt/guest/lib.sh

make_fs xfs
measure race-inodes race inodes "$size"
umount /mnt

measure race-messages race messages "$size"

make_counter
measure race-packets race packets "$size"

[[ $variant == stock ]] || rival race
