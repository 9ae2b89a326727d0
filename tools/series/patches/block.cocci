// SPDX-License-Identifier: GPL-2.0-only
//
// Give each block device a counter of its requests in flight. 6-block.txt has the helpers.
//
// reviewed: bdev_inode 66a0b66c
// reviewed: bdev_inc_in_flight fa43d305
// reviewed: bdev_dec_in_flight 513a1902
// reviewed: bdev_count_inflight_rw 26bb6b08

@moved@
symbol bdev, op;
@@
-struct bdev_inode { ... };

@old_counter@
type T;
@@
 struct disk_stats {
	...
-	T in_flight[2];
 };

// Create and destroy. A device that is only half made is destroyed too.

@zero@
expression inode;
@@
 memset(&inode->bdev, ...);
+memset(&inode->in_flight, 0, sizeof(inode->in_flight));

@create@
statement S;
@@
 if (
	!bdev->bd_stats
+	|| percpu_snapshot_init(bdev_in_flight(bdev), 2, GFP_KERNEL)
 ) S

@destroy@
@@
 free_percpu(bdev->bd_stats);
+percpu_snapshot_destroy(bdev_in_flight(bdev));

// Count.

@submit@
@@
 bdev_inc_in_flight(...)
 {
-	...
+	bdev_add_in_flight(bdev, op_is_write(op), 1);
 }

@complete@
@@
 bdev_dec_in_flight(...)
 {
-	...
+	bdev_add_in_flight(bdev, op_is_write(op), -1);
 }
