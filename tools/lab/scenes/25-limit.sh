# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
# Modules: selftests/snapshot_race.ko

seen()
{
	cat "/sys/module/snapshot_race/parameters/$1"
}

title 'A limit that holds'
tell 'Three CPUs compete for the last place under a limit, and each that gets in' \
	'looks whether it is alone. With percpu_counter, a module can only compare' \
	'and then add. percpu_total does both at one instant.'
run modprobe snapshot_race limit=1
echo
for i in $(seq 240); do
	sleep 0.25
	progress "over the limit so far: percpu_counter $(seen counter_overshoots)," \
		"percpu_total $(seen total_overshoots)"
	[ "$i" -lt 12 ] || [ "$(seen counter_overshoots)" = 0 ] || break
done
progress
printf '  %-36s %10s %10s\n' '' 'within it' 'over it' \
	'percpu_counter_compare(), then add' "$(seen counter_alone)" "$(seen counter_overshoots)" \
	'percpu_total_limited_add()' "$(seen total_alone)" "$(seen total_overshoots)"
[ "$(seen total_alone)" -gt 0 ]
[ "$(seen total_overshoots)" = 0 ]
run rmmod snapshot_race
