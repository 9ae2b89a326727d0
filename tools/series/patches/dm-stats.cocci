// SPDX-License-Identifier: GPL-2.0-only
//
// Keep each area's statistics and histogram in one lazy counter. 8-dm-stats.txt has the helpers.
//
// reviewed: dm_stat_percpu becf3b7e
// reviewed: dm_stat_free 0c63eeef
// reviewed: dm_stats_create f13f2be7
// reviewed: dm_stats_delete c77ea092
// reviewed: dm_stat_round 2cf552c5
// reviewed: dm_stat_for_entry 97b1df9c
// reviewed: __dm_stat_init_temporary_percpu_totals 42bb225f
// reviewed: __dm_stat_clear e07857d9

// struct dm_stat_percpu, with the buckets at its end, is now the list of fields.

@header@
symbol s, p, shared, cpu, duration, do_sync_free, histogram_alloc_size, percpu_alloc_size;
typedef u64;
@@
 #include <linux/device-mapper.h>
+#include <linux/percpu_snapshot.h>

@buckets@
type T;
@@
 struct dm_stat_percpu {
	...
-	T *histogram;
+	T histogram[];
 };

@unmerged@
type T;
@@
 struct dm_stat_percpu {
	...
-	T ios[2];
+	T unmerged[2];
	...
 };

@area@
@@
 struct dm_stat_shared {
	...
-	struct dm_stat_percpu tmp;
+	struct percpu_snapshot counters;
+	struct dm_stat_percpu *tmp;
 };

@region@
type T;
@@
 struct dm_stat {
	...
-	T histogram_alloc_size;
+	T tmp_alloc_size;
-	struct dm_stat_percpu *stat_percpu[...];
	...
 };

// Create. The limit on memory covers the one row that a quiet counter has.

@sizes@
statement overflow;
@@
-percpu_alloc_size = ... * sizeof(struct dm_stat_percpu);
-if (percpu_alloc_size / ... != ...) overflow
-histogram_alloc_size = ...;
+nr_fields = DM_STAT_NR_FIELDS(n_histogram_entries);
+percpu_alloc_size = array_size(n_entries, percpu_snapshot_size(nr_fields));
+tmp_alloc_size = array3_size(n_entries, nr_fields, sizeof(u64));
 if (
-	histogram_alloc_size / ... != ...
+	percpu_alloc_size == SIZE_MAX
 ) overflow

@limit@
expression cpus;
@@
-cpus * (percpu_alloc_size + histogram_alloc_size)
+percpu_alloc_size

@create@
iterator name for_each_possible_cpu;
statement S1, S2;
symbol suspend_callback;
@@
-if (s->n_histogram_entries) S1
-for_each_possible_cpu(...) S2
+r = dm_stat_alloc_counters(s);
+if (r)
+	goto out;
 suspend_callback(...);

// Destroy.

@destroy@
@@
 dm_stat_free(...)
 {
	...
-	for_each_possible_cpu(...) { ... }
-	dm_kvfree(..., s->histogram_alloc_size);
+	dm_stat_free_counters(s);
	...
 }

@destroy_where@
statement S1, S2;
@@
 dm_stats_delete(...)
 {
	...
-	for_each_possible_cpu(...) S1
	if (
-	    is_vmalloc_addr(s) || ...
+	    dm_stat_free_may_sleep(s)
	) {
-do_sync_free:
		...
	} else S2
	...
 }

// Count. What one event changes is one update.

@count_busy@
expression reads, writes, time;
@@
-if (reads) p->io_ticks[READ] += time;
-if (writes) p->io_ticks[WRITE] += time;
-if (reads + writes) { ... }
+if (reads || writes)
+	dm_stat_add_busy(shared, reads, writes, time);

@count_io@
expression dir, length, merged, coarse, precise, slot;
type T;
@@
 T duration;
+T ticks;
+unsigned int bucket = 0;
 ...
-p->sectors[dir] += length;
-p->ios[dir] += 1;
-p->merges[dir] += merged;
 if (...) {
-	p->ticks[dir] += coarse;
+	ticks = coarse;
	...
 } else {
-	p->ticks[dir] += precise;
+	ticks = precise;
	...
 }
 if (...) {
	...
-	p->histogram[slot]++;
+	bucket = slot;
 }
+dm_stat_add_io(shared, dir, length, merged, ticks, bucket);

// Read and clear. Both hold the device's mutex, as a wide counter requires.

@old_row@
@@
-p = &s->stat_percpu[...][...];

@old_arithmetic@
identifier member;
expression total;
@@
(
-shared->tmp.member[...] = 0;
|
-shared->tmp.member = 0;
|
-p->member[...] -= total;
|
-p->member -= total;
)

@read@
statement S1, S2;
@@
-if (s->n_histogram_entries) S1
-for_each_possible_cpu(...) S2
+percpu_snapshot_sum(&shared->counters, (u64 *)shared->tmp);

@old_masking@
@@
(
-local_irq_disable();
|
-local_irq_enable();
)

@clear@
statement S;
@@
 __dm_stat_clear(...)
 {
	<+...
-	if (s->n_histogram_entries) S
+	percpu_snapshot_sub(&shared->counters, (u64 *)shared->tmp);
	...+>
 }

@all_ios@
expression dir;
@@
-shared->tmp.ios[dir]
+shared->tmp->unmerged[dir] + shared->tmp->merges[dir]

@totals@
identifier member;
@@
-shared->tmp.member
+shared->tmp->member

// Delete and rename what is left over.

@old_row_argument@
@@
 dm_stat_round(...
-	, p
 )

@old_row_parameter@
@@
 dm_stat_round(...
-	, struct dm_stat_percpu *p
 ) { ... }

@old_index_argument@
expression entry, stat, index;
@@
 __dm_stat_init_temporary_percpu_totals(entry, stat
-	, index
 )

@old_index_parameter@
identifier index;
@@
 __dm_stat_init_temporary_percpu_totals(...
-	, size_t index
 ) { ... }

@old_row_variable@
identifier p;
@@
-struct dm_stat_percpu *p;
 ... when != p

@old_cpu_variable@
@@
-int cpu;
 ... when != cpu

@old_size_variable@
@@
-histogram_alloc_size
+tmp_alloc_size

@old_size_declaration@
type T;
@@
-T histogram_alloc_size;
+T tmp_alloc_size;
+T nr_fields;

@old_size_member@
@@
 s->
-histogram_alloc_size
+tmp_alloc_size
