# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2034 # the variables are for the tests
#
# For tests in shell. Write each case as a function, and end with run_cases.

# shellcheck source=/dev/null
. ./lib/ktap_helpers.sh

SYSFS=/sys/kernel/snapshot
OBJECTS=$SYSFS/objects
DEBUGFS=/sys/kernel/debug/snapshot
MODULES=/lib/modules/$(uname -r)/extra

fail()
{
	echo "# $*" >&2
	exit "$KSFT_FAIL"
}

skip()
{
	echo "# $*" >&2
	exit "$KSFT_SKIP"
}

# expect EXPRESSION...: fail unless test(1) agrees.
expect()
{
	test "$@" || fail "expected: $*"
}

# expect_error MESSAGE COMMAND...: the command must fail, and say MESSAGE.
expect_error()
{
	local message="$1" output

	shift
	output=$("$@" 2>&1) && fail "succeeded: $*"
	case $output in
	*"$message"*) ;;
	*) fail "$* said '$output', not '$message'" ;;
	esac
}

# The system object may pin an engine's module, which pins snapshot.ko.
unload_all()
{
	local system=/sys/module/snapshot/parameters/system

	[ ! -e $system ] || echo 0 >$system
	unload-modules
}

# Give a command to ../puppet.c.
puppet()
{
	echo "$*" >/sys/kernel/debug/snapshot_puppet
}

# wait_for COMMAND...: until it succeeds, for a minute at least.
wait_for()
{
	for _ in $(seq 600); do
		! "$@" || return 0
		sleep 0.1
	done
	fail "gave up waiting for: $*"
}

# view_value FILE ROW FIELD: print one value. ROW is a CPU's number, or "total".
view_value()
{
	awk -v row="$2" -v field="$3" '
		NR == 1 { for (i = 2; i <= NF; i++) if ($i == field) column = i }
		NR > 1 && $1 == row && column { print $column; found = 1 }
		END { exit !found }' "$1"
}

# Print how many lines that the kernel logged during this case hold the text $1.
log_count()
{
	dmesg | grep -cF -- "$1" || true
}

# run_cases "$*" FUNCTION...: run each under "set -e", from a clean start.
# If the first argument is "-t CASE", run only that case. A case may have
# arguments: "serves afek".
run_cases()
{
	local only="${1#-t }" case

	shift
	for case; do
		shift
		[ "${only:-$case}" != "$case" ] || set -- "$@" "$case"
	done
	ktap_print_header
	ktap_set_plan $#
	for case; do
		dmesg -c >/dev/null
		(
			set -e
			$case
		)
		case $?,$(unload_all || echo stuck) in
		0,) ktap_test_pass "$case" ;;
		"$KSFT_SKIP",) ktap_test_skip "$case" ;;
		*) ktap_test_fail "$case" ;;
		esac
	done
	ktap_print_totals
	[ "$KTAP_CNT_FAIL" = 0 ]
}
