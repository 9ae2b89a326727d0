// SPDX-License-Identifier: GPL-2.0-only
/*
 * Impossible totals, side by side. The kernel's two counts are only shown: whether
 * they go wrong in a given run is chance.
 *
 * Modules: selftests/snapshot_race.ko
 */
#include "lib/harness.h"

static long found(const char *name)
{
	return module_parameter("snapshot_race", name);
}

TEST(snapshot_gives_no_impossible_total)
{
	ASSERT_EQ(0, module_load("snapshot", "system=0"));
	ASSERT_EQ(0, module_load("snapshot_race", ""));
	/* Only a sum with requests in flight can tell a right total from a constant 0. */
	while (found("sums") < 1000000 || found("requests") < 5000 || found("busy_sums") < 1000)
		usleep(100000);

	ksft_print_msg("impossible totals in %ld sums, over %ld requests:\n", found("sums"),
		       found("requests"));
	ksft_print_msg("  plain per-CPU sum     %ld\n", found("wrong_plain"));
	ksft_print_msg("  percpu_counter_sum()  %ld\n", found("wrong_percpu_counter"));
	ksft_print_msg("  percpu_snapshot_sum() %ld\n", found("wrong_percpu_snapshot"));
	ksft_print_msg("  snapshot_scan()       %ld\n", found("wrong_snapshot"));
	EXPECT_EQ(0, found("wrong_percpu_snapshot"));
	EXPECT_EQ(0, found("wrong_snapshot"));
	EXPECT_EQ(0, modules_unload_all());
}

TEST_HARNESS_MAIN
