#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Run the KUnit suites that the series adds.

. /adopt/guest/lib.sh

for module in /adopt/suites/*.ko; do
	insmod "$module"
done
record suites "$(dmesg | grep -c '] ok [0-9]')" \
	"$(dmesg | grep -c 'not ok' || true)"
