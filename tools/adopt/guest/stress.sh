#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Fill four filesystems, and stress each while CPUs come and go. Leave a transcript
# of what their checkers find, which must be the same for both variants.

. /adopt/guest/lib.sh

# fill NAME: record the KiB that fit. The last 8 MiB are written, from every CPU.
fill()
{
	local cpu

	fallocate -l $(($(stat -f -c '%a * %S' /mnt) - (8 << 20))) /mnt/ballast
	for cpu in 0 1 2 3; do
		taskset -c $cpu dd if=/dev/zero of=/mnt/part$cpu bs=4k count=100 status=none
	done
	! dd if=/dev/zero of=/mnt/rest bs=4k 2>/tmp/said || die "$1 has no end"
	grep -q 'No space left' /tmp/said
	record "full-$1" "$(stat -c %s /mnt/* | awk '{ n += $1 } END { print n / 1024 }')"
	rm /mnt/part* /mnt/rest /mnt/ballast
	sync
}

# stress NAME: record the operations, and how often a CPU went and came.
stress()
{
	local rounds=0 online ring

	# Debian 12's stress-ng fails with the newest io_uring, on the stock kernel too.
	probe ring &
	ring=$!
	stress-ng -q --temp-path /mnt --timeout 15 --metrics-brief --yaml /tmp/metrics \
		--hdd 1 --hdd-bytes 4m --fallocate 1 --fallocate-bytes 1m --dentry 1 --dentries 64 \
		--mmap 1 --mmap-bytes 256k --mmap-file --fork 1 \
		--malloc 1 --malloc-pthreads 3 --malloc-max 32 --malloc-bytes 4m --malloc-touch \
		2>"/out/$1.log" &
	while sleep 0.5 && kill -0 $! 2>/dev/null; do
		online=/sys/devices/system/cpu/cpu$((1 + rounds++ % 3))/online
		echo 0 >$online
		echo 1 >$online
		record "census-$1-$rounds" "$(<$COUNTERS/census)" >/dev/null
	done
	wait $!
	kill $ring
	record "stress-$1" "$(awk '/bogo-ops:/ { n += $2 } END { print n }' /tmp/metrics)" $rounds
}

address()
{
	awk -v "name=^$1\$" '$3 ~ name { print "0x" $1 }' /proc/kallsyms
}

check()
{
	[[ $1 != tmpfs ]] || stat -f -c 'tmpfs: %f of %b blocks are free' /mnt
	umount /mnt
	case $1 in
	ext4) verdict e2fsck -fn $DISK && { grep -i wrong /tmp/said || true; } ;;
	xfs) verdict xfs_repair -n $DISK ;;
	btrfs) verdict btrfs check $DISK ;;
	esac
}

insmod /adopt/counters.ko "counters=$(address '(percpu|spread)_counters')" "disks=$(address bdi_list)"

# A cgroup has counters of its own, for its writeback and its I/O.
mount -t cgroup2 cgroup2 /sys/fs/cgroup
echo +memory +io >/sys/fs/cgroup/cgroup.subtree_control
mkdir /sys/fs/cgroup/stress
echo $$ >/sys/fs/cgroup/stress/cgroup.procs

for fs in tmpfs ext4 xfs btrfs; do
	make_fs $fs
	[[ $fs == tmpfs ]] || echo '7:1 wiops=1000000' >/sys/fs/cgroup/stress/io.max
	fill $fs
	stress $fs
	check $fs | tee -a /out/transcript
done
