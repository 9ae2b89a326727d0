// SPDX-License-Identifier: GPL-2.0-only
//
// Keep XFS's two inode counts in one batched counter. 8-xfs-inodes.txt has the helpers.

// Create, set and destroy.

@create@
typedef int64_t, uint64_t;
symbol mp, free_ifree, free_icount;
identifier err;
statement S1, S2;
@@
-err = percpu_counter_init(&mp->m_icount, ...);
+err = percpu_snapshot_init_batched(&mp->m_inodes, XFS_NR_INODE_COUNTS,
+				     XFS_ICOUNT_BATCH, GFP_KERNEL);
 if (err) S1
-err = percpu_counter_init(&mp->m_ifree, ...);
-if (err) S2

@set@
expression total, unused;
@@
-percpu_counter_set(&mp->m_icount, total);
-percpu_counter_set(&mp->m_ifree, unused);
+xfs_set_inodes(mp, total, unused);

@unwind@
@@
-goto free_ifree;
+goto free_icount;

@unwind_label@
@@
-free_ifree:

@destroy_free@
@@
-percpu_counter_destroy(&mp->m_ifree);

@destroy@
@@
-percpu_counter_destroy(&mp->m_icount);
+percpu_snapshot_destroy(&mp->m_inodes);

// Count. What one transaction changes is one update.

@count@
expression total, unused;
@@
-if (total) percpu_counter_add_batch(&mp->m_icount, total, ...);
-if (unused) percpu_counter_add(&mp->m_ifree, unused);
+if (total || unused)
+	xfs_mod_inodes(mp, total, unused);

// Whoever reads both counts gets them from one sum.

@statfs@
identifier total, unused;
@@
 xfs_statfs_inodes(...)
 {
+	struct xfs_inode_counts	inodes = xfs_sum_inodes(mp);
	uint64_t total =
-		percpu_counter_sum(&mp->m_icount)
+		inodes.icount
	;
	uint64_t unused =
-		percpu_counter_sum(&mp->m_ifree)
+		inodes.ifree
	;
	...
 }

@superblock@
expression total, unused;
@@
-total = percpu_counter_sum_positive(&mp->m_icount);
-unused = min_t(...);
+struct xfs_inode_counts	inodes = xfs_sum_inodes(mp);
+
+total = max(inodes.icount, 0);
+unused = clamp_t(int64_t, inodes.ifree, 0, total);

@unmount@
statement S;
@@
 xfs_unmount_check(...)
 {
+	struct xfs_inode_counts	inodes = xfs_sum_inodes(mp);
+
	...
	if (
-	    percpu_counter_sum(&mp->m_ifree) > percpu_counter_sum(&mp->m_icount)
+	    inodes.ifree > inodes.icount
	) S
 }

// Scrub compares what it counted with a sum from before, and one from after.

@scrub_variable@
identifier fsc;
@@
 xchk_fscounters(...)
 {
	...
	struct xchk_fscounters *fsc = ...;
+	struct xfs_inode_counts	inodes;
	...
 }

@scrub_before@
expression total, unused;
@@
-total = percpu_counter_sum(&mp->m_icount);
-unused = percpu_counter_sum(&mp->m_ifree);
+inodes = xfs_sum_inodes(mp);
+total = inodes.icount;
+unused = inodes.ifree;

@scrub_after_icount@
expression sc, old, expected;
statement S;
@@
+inodes = xfs_sum_inodes(mp);
 if (!xchk_fscount_within_range(sc, old,
-	&mp->m_icount
+	inodes.icount
	, expected)) S

@scrub_after_ifree@
expression sc, old, expected;
@@
 xchk_fscount_within_range(sc, old,
-	&mp->m_ifree
+	inodes.ifree
	, expected)

@scrub_after_blocks@
expression sc, old, expected, which;
@@
 xchk_fscount_within_range(sc, old,
-	&mp->m_free[which].count
+	xfs_sum_freecounter_raw(mp, which)
	, expected)

@scrub_compare@
identifier counter;
symbol curr_value;
@@
 xchk_fscount_within_range(...,
-	struct percpu_counter *counter
+	const int64_t		curr_value
	, ...)
 {
	...
-	int64_t curr_value = percpu_counter_sum(counter);
	...
 }

// The rest want an estimate, or only the allocated inodes.

@ioctl@
identifier out;
@@
 xfs_ioctl_fs_counts(...)
 {
	struct xfs_fsop_counts out = {
		.allocino =
-			percpu_counter_read_positive(&mp->m_icount)
+			xfs_estimate_inodes(mp, XFS_ICOUNT)
		,
		.freeino =
-			percpu_counter_read_positive(&mp->m_ifree)
+			xfs_estimate_inodes(mp, XFS_IFREE)
		,
	};
	...
 }

@estimate@
expression mount, more, limit;
@@
-percpu_counter_read_positive(&mount->m_icount) + more > limit
+xfs_estimate_inodes(mount, XFS_ICOUNT) + more > limit

@quota@
@@
-percpu_counter_sum(&mp->m_icount)
+percpu_snapshot_sum_field(&mp->m_inodes, XFS_ICOUNT)
