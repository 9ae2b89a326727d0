#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Ask for a page, beside a request that cannot fit, and beside one that just does.

. /adopt/guest/lib.sh

make_fs xfs
measure xfs space $((1 << 20)) 8
umount /mnt

mount -t tmpfs -o size=1m,huge=within_size tmpfs /mnt
measure tmpfs space 256 10
