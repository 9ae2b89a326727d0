#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Put an XFS through stress, a full disk and a power cut. Leave a transcript of
# what its tools find, which must be the same for both variants.

. /adopt/guest/lib.sh

in_use()
{
	echo $(($(stat -f -c '%c - %d' /mnt)))
}

# examine WHEN: a scrub waits for the inodes that are freed in the background.
examine()
{
	local found

	echo "# $1"
	verdict xfs_scrub -n /mnt
	found=$(find /mnt -exec stat -c %i {} + | sort -u | wc -l)
	echo "inodes in use that have no name: $(($(in_use) - found))"
	umount /mnt
	verdict xfs_repair -n -o force_geometry $DISK
	mount $DISK /mnt
}

# stress OPERATIONS
stress()
{
	stress-ng -q --temp-path /mnt --dir 2 --dir-dirs 64 --dir-ops "$1" \
		--dentry 2 --dentries 64 --dentry-ops "$1" --rename 1 --rename-ops "$1"
}

quiet()
{
	local cpu

	# Just after a mount, the estimates are exact.
	xfs_io -c 'statfs -c' /mnt | grep '^counts.*ino'
	for cpu in 0 1 2; do
		mkdir /mnt/$cpu
		taskset -c $cpu touch /mnt/$cpu/{1..100}
		stat -f -c '%c inodes, %d free' /mnt
	done
	taskset -c 0 rm /mnt/2/*
	examine 'on a quiet guest'
	stat -f -c '%c inodes, %d free' /mnt
}

full()
{
	local n=0

	fallocate -l 1M /mnt/spare
	fallocate -l $(($(stat -f -c '%a * %S' /mnt) - (400 << 10))) /mnt/ballast
	while { : >"/mnt/0/full$n"; } 2>/tmp/said; do
		n=$((n + 1))
	done
	grep -o 'No space left on device' /tmp/said
	# What one CPU frees and another takes leaves the estimate below zero.
	taskset -c 1 truncate -s 0 /mnt/spare
	taskset -c 2 fallocate -l 512K /mnt/spare
	xfs_io -c 'statfs -c' /mnt >/out/counts
	[[ $variant == stock ]] || (($(grep -cE '^counts.* [0-9]{1,9}$' /out/counts) == 4)) ||
		die "XFS_IOC_FSCOUNTS is negative"
	examine 'when full'
	rm /mnt/ballast
}

power_cut()
{
	local n=0

	while mkdir "/mnt/1/cut$((++n))" && touch "/mnt/1/cut$n"/{1..20}; do
		((n % 3)) || { rm -r "/mnt/1/cut$((n - 1))" && sync -f /mnt; } || break
	done 2>/dev/null &
	# The writer removes every third folder, but not this one.
	until [[ -e /mnt/1/cut7 ]]; do
		kill -0 $! || exit 1
		sleep 0.2
	done
	# This stops all I/O at once, and does not flush the log.
	xfs_io -x -c shutdown /mnt
	wait
	umount /mnt
	dmesg -c >/dev/null
	mount $DISK /mnt
	dmesg | grep -o 'Ending recovery'
	examine 'after a power cut'
}

# Mounting believes a count that is plausible. Scrub must not, and must set it right.
wrong_count()
{
	local free

	umount /mnt
	free=$(xfs_db -r -c 'sb 0' -c 'print ifree' $DISK)
	xfs_db -x -c 'sb 0' -c "write ifree $((${free##* } + 7))" $DISK >/dev/null
	mount $DISK /mnt
	echo '# with a wrong count'
	xfs_io -x -c 'scrub fscounters' /mnt | grep -i corruption
	xfs_io -x -c 'repair fscounters' /mnt
	examine 'after its repair'
}

make_fs xfs
{
	quiet
	wrong_count
	stress $((size / 50))
	examine 'after stress-ng'
	full
	power_cut
} | tee /out/transcript
