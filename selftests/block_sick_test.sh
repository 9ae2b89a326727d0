#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The block I/O observer must not make a sick disk look healthy, nor a healthy one sick.
#
# Only when named, as it is slow.
# Modules: snapshot.ko observers/snapshot_block.ko

. ./lib/lib.sh
. ./lib/block.sh

CONFIGFS=/sys/kernel/config
SCSI=/sys/bus/pseudo/drivers/scsi_debug
PORT=$CONFIGFS/nvmet/ports/1
SUBSYSTEM=$CONFIGFS/nvmet/subsystems/s

# Start $1 reads that cannot merge.
start_reads()
{
	for i in $(seq "$1"); do
		read_blocks "${i}0" &
	done
}

# Make sda with the parameters $@, and observe it once the kernel has read its partition table.
scsi_disk()
{
	disk=sda
	[ -d /sys/bus/scsi/drivers/sd ] || modprobe sd_mod
	modprobe scsi_debug dev_size_mb=8 delay=0 "$@"
	wait_for read_blocks 0
	reclaiming=$(classes_that_reclaim)
	modprobe snapshot_block
}

# The alert DiskStalled needs this.
expect_stalled()
{
	wait_for has pending "$1"
	finished=$(total finished)
	sleep 0.2
	expect "$(total pending) $(total finished)" = "$1 $finished"
}

shows_requests_in_a_stopped_queue()
{
	scsi_disk
	multipath_over sda
	dmsetup --noudevsync suspend paths
	start_reads 4
	expect_stalled 4
	expect "$(total in_flight)" = 0

	# This freezes the queue, and waits for those four.
	echo none >/sys/block/dm-0/queue/scheduler &
	expect_stalled 5
	dmsetup --noudevsync resume paths
	wait
	expect "$(total reads)" = 4
	expect_sums
}

shows_requests_that_wait_for_a_path()
{
	scsi_disk
	multipath_over sda '1 queue_if_no_path'
	dmsetup message paths 0 fail_path /dev/sda
	start_reads 2
	expect_stalled 2
	dmsetup message paths 0 reinstate_path /dev/sda
	wait
	expect "$(total reads) $(total failed) $(total abandoned)" = '2 0 0'
	expect_sums
}

# Have sda take one command at a time, and keep it for $1 jiffies.
slow_down()
{
	echo 1 >/sys/block/sda/device/queue_depth
	echo mq-deadline >/sys/block/sda/queue/scheduler
	echo "$1" >$SCSI/delay
}

# Older kernels leave a partition's requests out of its disk's count.
shows_a_partitions_requests_in_the_scheduler()
{
	scsi_disk num_parts=2
	wait_for test -b /dev/sda2
	slow_down 0
	# The disk ignores each command, and the first is sent again when it has timed out.
	echo 10 >/sys/block/sda/device/timeout
	echo 4 >$SCSI/opts
	echo -1 >$SCSI/every_nth
	disk=sda2
	start_reads 5
	disk=sda
	start_reads 3
	expect_stalled 8
	expect "$(total in_flight)" = 1
	echo 0 >$SCSI/every_nth
	wait
	expect "$(total reads) $(total abandoned)" = '8 0'
	expect_sums
}

# A loop device with no file starts each request, and then refuses it.
writes_off_clones_that_a_path_refused()
{
	modprobe loop
	modprobe snapshot_block
	multipath_over loop0
	for _ in 1 2 3; do
		! read_blocks 0 || fail 'the read succeeded'
		dmsetup message paths 0 reinstate_path 7:0
	done
	expect "$(total failed)" = 3
	disk=loop0
	expect "$(total started) $(total abandoned)" = '3 3'
	expect_sums
}

# SCSI fails only the readahead in a request that has other bios too, and retries the rest.
counts_an_error_in_the_first_part_of_a_request()
{
	scsi_disk opts=2 medium_error_start=800 medium_error_count=1
	echo 4 >/sys/block/sda/queue/read_ahead_kb
	for jiffies in 100 100 200 200 400 800 1600; do
		slow_down $jiffies
		failed=$(total failed) reads=$(total reads)
		read_blocks 0 &
		wait_for has_in_flight 1
		read_blocks 101 &
		sleep 0.1
		! transfer if=/dev/sda of=/dev/null skip=100 count=1 || fail 'the read succeeded'
		wait
		# The page cache tries once more. So four reads make three requests, if two merged.
		expect "$(total failed)" = $((failed + 2))
		[ "$(total reads)" != $((reads + 3)) ] || return 0
	done
	fail 'the reads never merged'
}

# The kernel then writes the zeros itself.
expect_no_failure_to_zero()
{
	/usr/local/bin/blkdiscard --zeroout --length 64K "/dev/$disk"
	expect "$(total failed) $(total unwritten_bytes) $(total write_bytes)" = '0 65536 131072'
}

takes_what_a_loop_device_lacks_for_no_failure()
{
	disk=loop0
	modprobe loop
	modprobe snapshot_block
	mkdir -p /tmp/ram
	mount -t tmpfs none /tmp/ram
	trap 'losetup -d /dev/loop0; umount -l /tmp/ram' EXIT
	attach ram/image
	expect_no_failure_to_zero
}

# It offers WRITE SAME, for zeros and for discards, and then refuses it.
tells_what_a_scsi_disk_lacks_from_its_death()
{
	scsi_disk lbpws=1
	echo 1 >/sys/module/scsi_debug/parameters/write_same_length
	expect_no_failure_to_zero
	! blkdiscard -l 65536 /dev/sda || fail 'the discard succeeded'
	expect "$(total discards) $(total failed)" = '1 0'

	exec 3</dev/sda
	reads=$(total reads) bytes=$(total read_bytes)
	echo offline >/sys/block/sda/device/state
	! transfer count=1 <&3 || fail 'the read succeeded'
	expect "$(total failed)" -gt 0
	expect "$(total reads) $(total read_bytes)" = \
		"$((reads + $(total failed))) $((bytes + $(total unread_bytes)))"
}

says_when_it_cannot_count()
{
	scsi_disk
	expect "$(total unobserved)" = 0
	echo 0 >/sys/block/sda/queue/iostats
	read_blocks 0
	expect "$(total unobserved) $(total reads)" = '1 0'
	echo 1 >/sys/block/sda/queue/iostats
	expect "$(total unobserved)" = 0
}

# quantile Q HISTOGRAM: print the bound of the bucket that holds it.
quantile()
{
	awk -v q="$1" -v name="$2" 'NR == 1 { split($0, names) } $1 == "total" {
		for (i = 2; names[i] != name "_count"; i++);
		for (rest = q * $(i++); rest > 0; rest -= $(++i));
		print substr(names[i], length(name "_to_") + 1) }' "$OBJECTS/block-$disk/view"
}

shows_slow_writes_among_quick_reads()
{
	scsi_disk
	read_blocks 0 300
	echo 600000000 >$SCSI/ndelay
	transfer if=/dev/zero of=/dev/sda count=1 oflag=direct
	expect "$(quantile 0.99 write_latency_us)" -gt 524288
	# A busy host makes a few of the reads slow.
	expect "$(quantile 0.5 read_latency_us)" -le 262144
	expect "$(total read_latency_us_sum)" = "$(total read_time_us)"
	expect "$(total read_latency_us_count) $(total write_latency_us_count)" = '300 1'
	expect "$(total write_latency_us_to_67108864)" = 0

	# The one write's time is its histogram's sum, and decides its bucket.
	for bound in 1048576 4194304 16777216; do
		[ "$(total write_latency_us_sum)" -gt $bound ] || break
	done
	expect "$(total "write_latency_us_to_$bound")" = 1
}

# The histogram of all requests ends at 4 s, and so does the probe's short way.
times_a_read_of_five_seconds()
{
	disk=nullb0
	modprobe null_blk irqmode=2 completion_nsec=5000000000
	modprobe snapshot_block
	read_blocks 0
	expect "$(total read_time_us)" -ge 5000000
	expect "$(total latency_us_to_inf) $(total read_latency_us_to_16777216)" = '1 1'
	expect_sums
}

attach()
{
	truncate -s 4M "/tmp/$1"
	losetup /dev/loop0 "/tmp/$1"
}

starts_again_for_a_new_medium()
{
	disk=loop0
	modprobe loop
	modprobe snapshot_block
	trap 'losetup -d /dev/loop0; rm /tmp/first /tmp/second' EXIT
	attach first
	for cpu in 0 1; do
		taskset -c $cpu dd if=/dev/loop0 of=/dev/null bs=4k count=25 iflag=direct 2>/dev/null
	done
	losetup -d /dev/loop0
	expect "$(total reads)" = 50

	# The first to notice is a request here, and a reader below.
	attach second
	read_blocks 0
	expect "$(total reads) $(total read_bytes) $(total read_latency_us_count)" = '1 4096 1'
	expect_sums
	expect -z "$(grep -E ' [0-9]{19}' $OBJECTS/block-loop0/view)"
	losetup -d /dev/loop0
	attach first
	expect "$(total reads) $(total started) $(total latency_us_sum)" = '0 0 0'
}

# nvme_disk [OPTIONS]: make a multipath disk, with one path to a target in this kernel.
nvme_disk()
{
	modprobe null_blk nr_devices=1
	modprobe nvme_tcp
	modprobe nvmet_tcp
	ip link set lo up
	mount -t configfs none $CONFIGFS
	trap remove_nvme_disk EXIT
	mkdir $SUBSYSTEM $SUBSYSTEM/namespaces/1 $PORT
	echo 1 >$SUBSYSTEM/attr_allow_any_host
	printf /dev/nullb0 >$SUBSYSTEM/namespaces/1/device_path
	echo 1 >$SUBSYSTEM/namespaces/1/enable
	echo tcp >$PORT/addr_trtype
	echo ipv4 >$PORT/addr_adrfam
	echo 127.0.0.1 >$PORT/addr_traddr
	echo 4420 >$PORT/addr_trsvcid
	ln -s $SUBSYSTEM $PORT/subsystems/s
	echo "transport=tcp,traddr=127.0.0.1,trsvcid=4420,nqn=s${1:+,$1}" >/dev/nvme-fabrics
	wait_for find_nvme_disk
	wait_for read_blocks 0
	modprobe snapshot_block disks='nvme*'
}

find_nvme_disk()
{
	for path in /sys/class/nvme-fabrics/ctl/nvme*/nvme*c*n1; do
		controller=${path%/*} path=${path##*/}
	done
	disk=${path%c*}n1
	[ -b "/dev/$disk" ]
}

remove_nvme_disk()
{
	[ ! -e "$controller" ] || echo 1 >"$controller/delete_controller"
	wait
	rm -f $PORT/subsystems/s
	rmdir $PORT $SUBSYSTEM/namespaces/1 $SUBSYSTEM
	umount $CONFIGFS
}

set_path()
{
	echo "$1" >$PORT/ana_groups/1/ana_state
}

path_is()
{
	[ "$(cat "$controller/$path/ana_state")" = "$1" ]
}

shows_io_that_nvme_holds_for_want_of_a_path()
{
	nvme_disk
	set_path inaccessible
	wait_for path_is inaccessible
	expect "$(total pending)" = 0
	start_reads 3
	expect_stalled 3
	set_path optimized
	wait
	expect "$(total reads) $(total failed)" = '3 0'
	expect_sums
	echo 0 >"$controller/$path/queue/iostats"
	expect "$(total unobserved)" = 1
}

# Nothing new is submitted here once the path has failed.
blames_a_failover_on_the_path()
{
	nvme_disk
	dd if="/dev/$disk" of=/dev/null bs=4k iflag=direct 2>/tmp/report &
	for _ in $(seq 100); do
		reads=$(total reads)
		wait_for has_more_reads
		set_path inaccessible
		wait_for path_is inaccessible
		expect_stalled 1
		[ "$(total requeues)" = 0 ] || break
		set_path optimized
	done
	kill $!
	set_path optimized
	wait
	failovers=$(total requeues)
	expect "$failovers" -gt 0
	expect "$(total failed) $(total merged)" = "0 $failovers"
	expect $(($(total reads) * 4096)) = "$(total read_bytes)"
	expect_sums
	disk=$path
	expect "$(total failed)" = "$failovers"
	expect_sums
}

has_more_reads()
{
	[ "$(total reads)" -gt "$reads" ]
}

# With its target gone, the controller tries to connect again. After a second, I/O fails.
counts_io_that_nvme_fails_for_want_of_a_path()
{
	nvme_disk fast_io_fail_tmo=1
	rm $PORT/subsystems/s
	wait_for grep -q connecting "$controller/state"
	! read_blocks 0 || fail 'the read succeeded'
	expect "$(total failed) $(total finished)" = '1 1'
	expect_sums
}

# Print how many device classes' mutexes have been held while an allocation could reclaim.
classes_that_reclaim()
{
	[ ! -e /proc/lockdep ] || awk '/^[0-9a-f]/ { of_a_class = /: subsys mutex/ }
		of_a_class && /-> .* fs_reclaim$/ { n++ } END { print n + 0 }' /proc/lockdep
}

# A disk's removal takes the block class's mutex with its queue frozen, and reclaim may
# need that queue. Lockdep in 6.12 reports no cycle for that, so this looks at its graph.
follows_a_scsi_disk_that_goes_and_comes()
{
	scsi_disk
	echo -1 >$SCSI/add_host
	wait_for test ! -e $OBJECTS/block-sda
	echo 1 >$SCSI/add_host
	wait_for read_blocks 0
	expect "$(total reads)" -gt 0
	expect "$(classes_that_reclaim)" = "$reclaiming"
}

run_cases "$*" shows_requests_in_a_stopped_queue shows_requests_that_wait_for_a_path \
	shows_a_partitions_requests_in_the_scheduler writes_off_clones_that_a_path_refused \
	counts_an_error_in_the_first_part_of_a_request shows_slow_writes_among_quick_reads \
	starts_again_for_a_new_medium shows_io_that_nvme_holds_for_want_of_a_path \
	blames_a_failover_on_the_path counts_io_that_nvme_fails_for_want_of_a_path \
	times_a_read_of_five_seconds says_when_it_cannot_count \
	takes_what_a_loop_device_lacks_for_no_failure tells_what_a_scsi_disk_lacks_from_its_death \
	follows_a_scsi_disk_that_goes_and_comes
