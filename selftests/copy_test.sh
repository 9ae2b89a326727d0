#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The manual's ways to copy an object's files, with the real tools.
#
# Modules: selftests/snapshot_puppet.ko

. ./lib/lib.sh

FILES='checkpoint fields family labels metrics'

# shellcheck disable=SC2086 # FILES is a list
with_tar()
{
	# sysfs gives a page at a time, and tar takes a short read for the end.
	/usr/local/bin/tar -c -b 8 -f "$1/archive" $FILES
	/usr/local/bin/tar -x -f "$1/archive" -C "$1"
}

# shellcheck disable=SC2086 # FILES is a list
with_rsync()
{
	/usr/local/bin/rsync $FILES "$1"
}

# The object is wide, so that its files take several pages.
a_copy_restores()
{
	copy=$(mktemp -d)
	modprobe snapshot_puppet
	puppet create name=test width=300
	puppet add task 299 42
	(cd $OBJECTS/test && "$1" "$copy")
	for file in $FILES; do
		expect "$(md5sum <"$copy/$file")" = "$(md5sum <"$OBJECTS/test/$file")"
	done

	puppet destroy
	puppet create name=test width=300
	cat "$copy/checkpoint" >$OBJECTS/test/restore_image
	echo 1 >$OBJECTS/test/restore
	expect "$(cat $OBJECTS/test/totals/f299)" = 42
}

cp_copies_a_view()
{
	modprobe snapshot_puppet
	puppet create name=test width=300
	/usr/local/bin/cp $OBJECTS/test/view /tmp/view
	expect "$(md5sum </tmp/view)" = "$(md5sum <$OBJECTS/test/view)"
}

run_cases "$*" cp_copies_a_view 'a_copy_restores with_tar' 'a_copy_restores with_rsync'
