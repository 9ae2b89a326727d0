#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# A client that was built out of tree. tools/lab/released runs more demanding ones.
#
# Modules: snapshot.ko

. ./lib/lib.sh

loads_and_counts()
{
	modprobe mydriver
	echo hello >/dev/quickstart
	expect "$(cat $OBJECTS/quickstart/totals/bytes)" = 6
}

run_cases "$*" loads_and_counts
