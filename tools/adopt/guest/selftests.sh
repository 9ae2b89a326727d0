#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Run the kernel's netfilter selftests that the arguments from the third on name.

# shellcheck source=tools/adopt/guest/lib.sh
. /adopt/guest/lib.sh

export KSFT_MACHINE_SLOW=yes
# Its other group, "concurrency", floods for minutes and reads no counter.
export NFT_CONCAT_RANGE_TESTS='reported_issues correctness timeout'

cd /adopt/selftests/netfilter
for test in "${@:3}"; do
	status=0
	timeout 1800 "./$test.sh" >"/out/$test.log" 2>&1 || status=$?
	record "selftest-$test" "$status"
done
