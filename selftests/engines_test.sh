#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Every engine that is a module: snapshot_algo_a_b.ko holds the engine a-b.

. ./lib/lib.sh

has_trait()
{
	grep -Eq "^$1 .* traits=(.*,)?$2(,|\$)" $SYSFS/algorithms
}

# on_cpu CPU COMMAND...: the puppet updates the row of the CPU that writes to it.
on_cpu()
{
	local pid

	read -r pid _ </proc/self/stat
	taskset -p $((1 << $1)) "$pid" >/dev/null
	shift
	puppet "$@"
}

check_updates()
{
	on_cpu 0 add task 0 5
	puppet add irq 0 1 1 -2
	on_cpu 1 set task 100
	puppet add irq 2 4294967296
	on_cpu 2 add task 1 50
	puppet set irq 7
	puppet add task 0 1 1 1 2 1
	expect "$(xargs <$OBJECTS/test/view)" = "cpu a b c 0 6 -2 0 1 100 101 4294967398 \
2 8 9 10 total 114 108 4294967408"
	expect "$(cat $OBJECTS/test/totals/b)" = 108
	puppet view
	expect "$(grep dropped_updates $DEBUGFS/test/stats)" = 'dropped_updates 0'
}

check_refusals()
{
	if ! has_trait "$1" nmi; then
		expect_error 'not supported' puppet create algo="$1" width=1 flags=1
		expect "$(log_count "engine $1 cannot serve this config: its updates cannot")" = 1
	fi
	if has_trait "$1" limited-use; then
		puppet create name=spent algo="$1" width=1 limit=8
		for _ in $(seq 100); do
			puppet add task 0 1
		done
		expect_error 'Value too large' cat $OBJECTS/spent/view
		puppet destroy
		expect "$(log_count "spent: dropped an update: the engine's limit")" = 1
	fi
}

loads_on_demand()
{
	local module

	module=snapshot_algo_$(echo "$1" | tr - _)
	insmod "$MODULES/snapshot.ko" system=0
	insmod "$MODULES/snapshot_puppet.ko"
	expect ! -e "/sys/module/$module"
	puppet create name=test algo="$1" fields=a,b:1,c
	expect "$(cat $OBJECTS/test/algorithm)" = "$1"
	expect "$(grep -c "^$1 " $SYSFS/algorithms)" = 1
	check_updates
	check_refusals "$1"

	# The object pins the module, and so does the view that outlives it.
	expect_error 'temporarily unavailable' rmmod "$module"
	puppet destroy
	expect_error 'temporarily unavailable' rmmod "$module"
	puppet unview
	rmmod "$module"
	expect "$(grep -c "^$1 " $SYSFS/algorithms)" = 0
}

serves_the_system_object()
{
	local before after

	insmod "$MODULES/snapshot.ko" system_algo="$1"
	if before=$(cat $SYSFS/view 2>&1) && after=$(cat $SYSFS/view 2>&1); then
		expect "$(echo "$after" | view_value - total forks)" -gt \
			"$(echo "$before" | view_value - total forks)"
	else
		has_trait "$1" limited-use || fail "$before ${after-}"
		expect_error 'Value too large' cat $SYSFS/view
	fi
	expect "$(cat $OBJECTS/system/algorithm)" = "$1"
}

arguments=$*
set --
for file in "$MODULES"/snapshot_algo_*.ko; do
	if [ ! -e "$file" ]; then
		ktap_print_header
		ktap_skip_all 'no engine is built as a module'
		exit "$KSFT_SKIP"
	fi
	engine=$(basename "${file##*/snapshot_algo_}" .ko | tr _ -)
	set -- "$@" "loads_on_demand $engine" "serves_the_system_object $engine"
done
run_cases "$arguments" "$@"
