#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Run the kernel's netfilter and mm selftests that the arguments from the third on name.

. /adopt/guest/lib.sh

export KSFT_MACHINE_SLOW=yes
# Its other group, "concurrency", floods for minutes and reads no counter.
export NFT_CONCAT_RANGE_TESTS='reported_issues correctness timeout'

for test in "${@:3}"; do
	status=0 program=./$test.sh
	cd /adopt/selftests/netfilter
	[[ -e $program ]] || { cd ../mm && program=./$test; }
	timeout 1800 "$program" >"/out/$test.log" 2>&1 || status=$?
	record "selftest-$test" "$status" "$(grep -v SKIP "/out/$test.log" | grep -c '^ok ' || true)"
done
