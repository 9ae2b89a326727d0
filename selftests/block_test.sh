#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The block I/O observer, against /proc/diskstats.
#
# Modules: snapshot.ko observers/snapshot_block.ko

. ./lib/lib.sh
. ./lib/block.sh

KINDS='reads writes discards flushes read_bytes write_bytes discard_bytes'

# Print $KINDS as the kernel has them, summed over the disks that match the pattern $1.
diskstats()
{
	awk -v disks="^${1:-$disk}\$" '$3 ~ disks {
		r += $4; w += $8; d += $15; f += $19; rs += $6; ws += $10; ds += $17 }
		END { print r, w, d, f, rs * 512, ws * 512, ds * 512 }' /proc/diskstats
}

# Succeed if the totals are what diskstats, of $disk or of the pattern $2, has gained since $1.
matches_diskstats()
{
	# shellcheck disable=SC2086 # one field a word
	got=$(cd "$OBJECTS/block-$disk/totals" && cat $KINDS in_flight | xargs)
	want=$(echo "$(diskstats "$2") $1" |
		awk '{ for (i = 1; i <= 7; i++) printf "%.0f ", $i - $(i + 7); print 0 }')
	[ "$got" = "$want" ]
}

# A request wakes its owner before it is counted in diskstats.
expect_diskstats()
{
	for _ in $(seq 30); do
		! matches_diskstats "$@" || break
		sleep 0.1
	done
	expect "$disk: $got" = "$disk: $want"
	expect "$(total finished)" -gt 0
	expect "$(total abandoned)" = 0
	expect_sums
}

# Check views until /tmp/done appears, and at least one that has requests in flight.
watch_views()
{
	while [ ! -e /tmp/done ]; do
		cat "$OBJECTS/block-$disk/view"
	done | awk '
		$1 == "cpu" { for (i = 2; i <= NF; i++) name[i] = $i; next }
		{
			buckets = 0
			for (i = 2; i <= NF; i++) {
				v[name[i]] = $i
				if (name[i] ~ /^latency_us_to_/)
					buckets += $i
			}
			if (v["read_latency_us_count"] != v["reads"] ||
			    v["write_latency_us_count"] != v["writes"] ||
			    v["write_latency_us_sum"] != v["write_time_us"])
				bad++
			if (buckets != v["latency_us_count"] || buckets != v["finished"])
				bad++
			time = v["read_time_us"] + v["write_time_us"] + v["discard_time_us"]
			if (time + v["flush_time_us"] != v["latency_us_sum"])
				bad++
		}
		$1 == "total" {
			views++
			busy += v["in_flight"] > 0
			left = v["started"] - v["finished"] - v["merged"]
			if (v["in_flight"] < 0 || v["in_flight"] != left)
				bad++
		}
		END {
			printf "# %d views, %d with I/O in flight, %d impossible\n", views, busy, bad
			exit bad || !busy
		}'
}

# Direct reads and writes from every CPU, and writes that flush.
workload()
{
	local pids=''

	for cpu in 0 1 2; do
		taskset -c $cpu dd if="/dev/$disk" of=/dev/null bs=64k count=35 iflag=direct &
		pids="$pids $!"
		taskset -c $cpu dd if=/dev/zero of="/dev/$disk" bs=32k count=35 oflag=direct \
			seek=$((cpu * 100)) conv=fsync &
		pids="$pids $!"
	done 2>/dev/null
	for pid in $pids; do
		wait "$pid"
	done
}

requeue_some()
{
	for _ in $(seq 20); do
		workload
		[ "$(total requeues)" = 0 ] || return 0
	done
	fail "$disk requeued nothing"
}

# Each disk of these tests has a sector 4660 that cannot be read.
read_bad_sector()
{
	local failed

	failed=$(total failed)
	! transfer if="/dev/$disk" of=/dev/null bs=64k skip=36 count=1 iflag=direct ||
		fail 'the bad sector was read'
	expect "$(total failed)" = $((failed + 1))
}

# Reads, writes, a flush, a discard and an error.
use_in_every_way()
{
	transfer if="/dev/$disk" of=/dev/null bs=4k count=20 iflag=direct
	transfer if=/dev/zero of="/dev/$disk" bs=16k count=10 oflag=direct conv=fsync
	blkdiscard -l 65536 "/dev/$disk"
	read_bad_sector
	for kind in read write discard flush; do
		expect "$(total ${kind}_time_us)" -gt 0
	done
	expect "$(total discard_bytes)" = 65536
}

# Load the observer for the disk $1, once the kernel has read its partition table.
observe()
{
	disk=$1
	wait_for test -b "/dev/$disk"
	wait_for read_blocks 0
	before=$(diskstats "$2")
	modprobe snapshot_block
}

virtio_disk()
{
	driver virtio_pci
	driver virtio_blk
}

scsi_disk()
{
	driver sd_mod
	driver scsi_debug opts=2 dev_size_mb=8 delay=0 lbpu=1
}

# Print the name of the NVMe disk with the serial number $1.
nvme_named()
{
	grep -l "^$1 " /sys/block/nvme?n?/device/serial 2>/dev/null | cut -d / -f 4 | grep .
}

nvme_disk()
{
	driver nvme
	wait_for nvme_named "$1" >/dev/null
	disk=$(nvme_named "$1")
}

matches_diskstats_on_virtio()
{
	virtio_disk
	observe vda
	rm -f /tmp/done
	watch_views &
	watcher=$!
	trap 'touch /tmp/done' EXIT
	requeue_some
	touch /tmp/done
	wait $watcher
	use_in_every_way
	expect_diskstats "$before"
}

# A read across the bad sector completes in parts.
matches_diskstats_on_scsi()
{
	scsi_disk
	observe sda
	use_in_every_way
	expect "$(total reads)" = 21
	expect_diskstats "$before"
}

matches_diskstats_on_nvme()
{
	nvme_disk alone
	observe "$disk"
	use_in_every_way
	expect_diskstats "$before"
}

# Only newer kernels can count them, and only when asked to.
counts_passthrough_commands_as_diskstats_does()
{
	nvme_disk alone
	observe "$disk"
	read_blocks 0
	./nvme_read <"/dev/$disk"
	expect "$(total reads)" = 1
	if [ -e "/sys/block/$disk/queue/iostats_passthrough" ]; then
		echo 1 >"/sys/block/$disk/queue/iostats_passthrough"
		./nvme_read <"/dev/$disk"
		expect "$(total reads)" = 2
	fi
	expect_diskstats "$before"
}

has_two_paths()
{
	set -- /sys/block/"${disk%n1}"c*n1
	[ $# = 2 ]
}

sums_the_paths_of_a_multipath_nvme_disk()
{
	nvme_disk shared
	wait_for has_two_paths
	echo round-robin >"/sys/block/$disk/device/iopolicy"
	owner=$disk paths="${disk%n1}c.n1"
	observe "$owner" "$paths"
	use_in_every_way
	expect_diskstats "$before" "$paths"
	expect "$(cat "$OBJECTS/block-$owner/labels")" = "device=$owner"

	finished=$(total finished) sum=0
	for path in /sys/block/"${owner%n1}"c*n1; do
		disk=${path##*/}
		expect "$(total finished)" -gt 0
		sum=$((sum + $(total finished)))
	done
	expect "$sum" = "$finished"

	# The disk's counts outlive a path, but not the disk.
	echo 1 >"/sys/block/$disk/device/device/remove"
	expect ! -e "$OBJECTS/block-$disk"
	disk=$owner
	read_blocks 0
	expect "$(total finished)" = $((finished + 1))
	rmmod nvme snapshot_block
	echo 1 >/sys/bus/pci/rescan

	modprobe snapshot_block disks='nvme?n?'
	nvme_disk shared
	read_blocks 0
	expect "$(total reads)" -gt 0
	expect "$(observed | wc -w)" = 2
	rmmod nvme
	expect -z "$(observed)"
}

# The kernel takes a path's device away first, and waits for its requests afterwards.
leaves_nothing_in_flight_when_a_busy_path_goes()
{
	nvme_disk shared
	wait_for has_two_paths
	echo round-robin >"/sys/block/$disk/device/iopolicy"
	modprobe snapshot_block disks="$1"
	for _ in $(seq 8); do
		dd if="/dev/$disk" of=/dev/null bs=4k count=500 iflag=direct &
		readers="${readers-} $!"
	done
	wait_for has_in_flight 6
	set -- /sys/block/"${disk%n1}"c*n1
	echo 1 >"$1/device/device/remove"
	# shellcheck disable=SC2086 # several words
	kill $readers
	wait
	echo 1 >/sys/bus/pci/rescan
	wait_for has_two_paths
	expect_sums
}

matches_diskstats_on_loop()
{
	scsi_disk
	driver loop
	wait_for test -b /dev/sda
	trap 'losetup -d /dev/loop0' EXIT
	losetup /dev/loop0 /dev/sda
	observe loop0
	use_in_every_way
	expect_diskstats "$before"
}

matches_diskstats_on_a_zoned_disk()
{
	driver sd_mod
	driver scsi_debug zbc=managed dev_size_mb=16 zone_size_mb=4 zone_nr_conv=1 opts=2 delay=0
	observe sda
	transfer if=/dev/zero of=/dev/sda bs=64k seek=64 count=10 oflag=direct conv=fsync
	blkzone finish -o 8192 -c 1 /dev/sda
	blkzone reset -o 8192 -c 1 /dev/sda
	read_bad_sector
	! transfer if=/dev/zero of=/dev/sda bs=64k seek=70 count=1 oflag=direct ||
		fail 'a write beyond the write pointer was taken'
	expect "$(total flushes)" -gt 0
	expect_diskstats "$before"
}

# Each request completes twice here: its bytes first, and then itself.
matches_diskstats_on_dm_multipath()
{
	scsi_disk
	observe sda
	multipath_over sda
	use_in_every_way
	expect "$(total reads)" = 21
	expect_diskstats

	dmsetup message paths 0 fail_path /dev/sda
	read_bad_sector
	expect_diskstats
	disk=sda
	expect_diskstats "$before"
}

# dm frees a clone for which the path has no room. The path's diskstats count those as done.
leaves_nothing_in_flight_on_a_full_path()
{
	virtio_disk
	observe vda
	multipath_over vda
	for _ in $(seq 20); do
		workload
		[ "$(cat $OBJECTS/block-vda/totals/requeues)" = 0 ] || break
	done
	expect_diskstats
	disk=vda
	expect "$(total requeues)" -gt 0
	expect "$(total abandoned)" = 0
	expect_sums
}

is_busy()
{
	[ "$(awk '{ print $1 }' "/sys/block/$disk/inflight")" -gt 0 ]
}

counts_requests_that_were_in_flight_at_load()
{
	disk=nullb0
	driver null_blk irqmode=2 completion_nsec=1000000000
	modprobe snapshot
	# On a slow host the read may end before the observer is there.
	for _ in $(seq 10); do
		before=$(diskstats)
		transfer if=/dev/nullb0 of=/dev/null bs=4k count=1 iflag=direct &
		wait_for is_busy
		modprobe snapshot_block
		expect "$(total in_flight)" = 0
		wait
		[ "$(total reads)" = 0 ] || break
		rmmod snapshot_block
	done
	expect_diskstats "$before"
	rmmod null_blk
}

follows_disks_that_come_and_go()
{
	disk=nullb1
	modprobe snapshot_block
	for _ in 1 2; do
		expect ! -e $OBJECTS/block-nullb1
		driver null_blk nr_devices=2
		transfer if=/dev/nullb1 of=/dev/null bs=4k count=20 iflag=direct
		expect_diskstats
		rmmod null_blk
	done
	expect ! -e $OBJECTS/block-nullb1
}

# A read takes 20 ms at least, and so does a write.
times_reads_and_writes_apart()
{
	driver null_blk irqmode=2 completion_nsec=20000000
	observe nullb0
	transfer if=/dev/nullb0 of=/dev/null count=3 iflag=direct
	read_time=$(total read_time_us)
	expect "$read_time" -ge 60000
	expect "$(total write_time_us)" = 0
	transfer if=/dev/zero of=/dev/nullb0 count=2 oflag=direct
	expect "$(total write_time_us)" -ge 40000
	expect "$(total read_time_us)" = "$read_time"
	expect "$(total latency_us_sum)" = $((read_time + $(total write_time_us)))
	expect "$(total failed)" = 0
}

restore()
{
	cat "$1" >"$OBJECTS/block-$disk/restore_image"
	echo 1 >"$OBJECTS/block-$disk/restore"
}

# Save the disk to /tmp/image, with the same requests in flight before and after.
save_while_busy()
{
	finished=$(total finished)
	[ "$(total in_flight)" -gt 0 ] && cat "$OBJECTS/block-$disk/checkpoint" >/tmp/image &&
		[ "$(total finished)" = "$finished" ]
}

restores_a_busy_disk_as_idle()
{
	driver null_blk irqmode=2 completion_nsec=500000000
	observe nullb0
	transfer if=/dev/nullb0 of=/dev/null count=1 iflag=direct
	dd if=/dev/nullb0 of=/dev/null bs=4k iflag=direct &
	wait_for save_while_busy
	kill $!
	wait
	rmmod snapshot_block
	modprobe snapshot_block
	restore /tmp/image
	expect "$(total finished)" = "$finished"
	expect_sums
}

# The first release saved this image, with two reads finished and two in flight.
restores_an_image_of_the_first_release()
{
	driver null_blk
	observe nullb0
	base64 -d block_v1.base64 | gunzip >/tmp/image
	restore /tmp/image
	transfer if=/dev/nullb0 of=/dev/null bs=4k count=1 iflag=direct
	expect "$(total reads)" = 3
	expect "$(total read_bytes)" = 12288
	expect "$(total latency_us_count)" = 3
	expect_sums
}

observed()
{
	find $OBJECTS -maxdepth 1 -name 'block-*' | sed 's/.*block-//' | sort | xargs
}

# expect_chosen PATTERNS DISKS
expect_chosen()
{
	modprobe snapshot_block disks="$1"
	expect "$1: $(observed)" = "$1: $2"
	rmmod snapshot_block
}

picks_disks_by_pattern()
{
	driver null_blk nr_devices=3
	expect_chosen '' 'nullb0 nullb1 nullb2'
	expect_chosen 'nullb[01]' 'nullb0 nullb1'
	expect_chosen '/dev/nullb2,,nullb0' 'nullb0 nullb2'
	expect_chosen '!nullb1' 'nullb0 nullb2'
	expect_chosen '!*0,null*,!/dev/nullb2' nullb1
	expect_chosen nullb ''
	for pattern in '!' /dev/mapper/root; do
		expect_error 'Invalid argument' insmod "$MODULES/snapshot_block.ko" disks=$pattern
	done
	expect "$(log_count 'can match no disk')" -ge 2
}

describes_its_numbers()
{
	driver null_blk
	observe nullb0
	cd $OBJECTS/block-nullb0
	expect "$(cat family labels | xargs)" = 'block device=nullb0'
	expect "$(awk 'NF < 7' metrics)" = ''
	# Large machines pay this for each disk and possible CPU.
	expect "$(awk '$1 == "per_cpu_bytes" { print $2 }' $DEBUGFS/block-nullb0/stats)" -le 4496
	expect "$(grep -c ' seconds -6 ' metrics)" = 7
	expect "$(grep -c ' bytes 0 ' metrics)" = 5
	expect "$(head -n 1 view | xargs | cut -d ' ' -f 2-13)" = \
		"started finished in_flight requeues merged $KINDS"
}

run_cases "$*" matches_diskstats_on_virtio matches_diskstats_on_scsi matches_diskstats_on_nvme \
	matches_diskstats_on_loop matches_diskstats_on_a_zoned_disk \
	matches_diskstats_on_dm_multipath leaves_nothing_in_flight_on_a_full_path \
	counts_passthrough_commands_as_diskstats_does sums_the_paths_of_a_multipath_nvme_disk \
	'leaves_nothing_in_flight_when_a_busy_path_goes nvme?n?' \
	leaves_nothing_in_flight_when_a_busy_path_goes \
	counts_requests_that_were_in_flight_at_load follows_disks_that_come_and_go \
	times_reads_and_writes_apart restores_a_busy_disk_as_idle \
	restores_an_image_of_the_first_release picks_disks_by_pattern describes_its_numbers
