#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Leave in /out what compare.py judges.

set -eu
cd /out

# Each request takes 3 ms, and only four are served at once. So many reads wait for long.
# There are requests enough for all, since neither tool sees the wait for one.
modprobe snapshot_block
modprobe null_blk irqmode=2 completion_nsec=3000000 hw_queue_depth=4
echo mq-deadline >/sys/block/nullb0/queue/scheduler
echo 128 >/sys/block/nullb0/queue/nr_requests

snapshotctl disks -i 8 -n 1 --json nullb0 >disks.json &
snapshotctl disks -i 8 -n 1 &
/usr/local/bin/iostat -dxy -o JSON nullb0 8 1 >iostat.json &
sleep 0.5
fio --eta=never --output-format=json --output=fio.json --filename=/dev/nullb0 --direct=1 --thread \
	--ioengine=libaio --clocksource=clock_gettime --lat_percentiles=1 \
	--name=read --rw=randread --bs=4k --iodepth=60 --number_ios=2000 \
	--name=write --rw=randwrite --bs=64k --iodepth=2 --number_ios=1000 --stonewall
wait

dm()
{
	dmsetup --noudevsync "$@"
}

modprobe -a dm_multipath dm_round_robin
dm create mpatha --table '0 2048 multipath 0 0 1 1 round-robin 0 1 1 /dev/nullb0 1'
sleep 0.5
snapshotctl export >unused

# The change of scheduler waits for the read, and holds a lock of the queue's sysfs files.
dm suspend mpatha
dd if=/dev/dm-0 of=/dev/null bs=4k count=1 iflag=direct 2>/dev/null &
sleep 0.5
echo none >/sys/block/dm-0/queue/scheduler &
sleep 0.5
snapshotctl disks -n 1 >stalled &
snapshotctl export >scrape &
sleep 3
cat stalled scrape >while-stalled
dm resume mpatha
wait
dm remove mpatha

echo 0 >/sys/block/nullb0/queue/iostats
snapshotctl disks -n 1 >unobserved 2>&1
snapshotctl export >>unobserved

modprobe scsi_debug dev_size_mb=16 lbpu=1 ndelay=1000
modprobe sd_mod
sleep 2
echo 300000000 >/sys/bus/pseudo/drivers/scsi_debug/ndelay
/usr/local/bin/blkdiscard --force --step 1M /dev/sda 2>/dev/null &
snapshotctl disks 2 1 sda >discards
wait
exec 3</dev/sda
echo offline >/sys/block/sda/device/state
dd bs=4k count=1 <&3 2>/dev/null || snapshotctl disks sda 1 1 >dead

rmmod snapshot_block snapshot
echo 1 >/sys/module/module/parameters/sig_enforce
modprobe snapshot 2>refusal || snapshotctl list 2>signature || true
