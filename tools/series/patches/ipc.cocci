// SPDX-License-Identifier: GPL-2.0-only
//
// Count a namespace's messages and their bytes together. 6-ipc.txt has the helper.

@header@
typedef u64;
symbol ns, msq, ret;
@@
-#include <linux/percpu_counter.h>
+#include <linux/percpu_snapshot.h>

// Create and destroy.

@create@
statement S;
@@
-ret = percpu_counter_init(&ns->percpu_msg_bytes, ...);
-if (ret) S
-ret = percpu_counter_init(&ns->percpu_msg_hdrs, ...);
+ret = percpu_snapshot_init(&ns->msg_counts, MSG_NR_COUNTS, GFP_KERNEL);
 if (ret)
-	goto fail_msg_hdrs;
+	return ret;

@destroy@
@@
-percpu_counter_destroy(&ns->percpu_msg_bytes);
-percpu_counter_destroy(&ns->percpu_msg_hdrs);
+percpu_snapshot_destroy(&ns->msg_counts);

// Count.

@send@
expression bytes;
@@
-percpu_counter_add_local(&ns->percpu_msg_bytes, bytes);
-percpu_counter_add_local(&ns->percpu_msg_hdrs, 1);
+msg_count(ns, 1, bytes);

@receive@
expression bytes;
@@
-percpu_counter_sub_local(&ns->percpu_msg_bytes, bytes);
-percpu_counter_sub_local(&ns->percpu_msg_hdrs, 1);
+msg_count(ns, -1, -bytes);

@remove@
@@
-percpu_counter_sub_local(&ns->percpu_msg_bytes, msq->q_cbytes);
+msg_count(ns, -msq->q_qnum, -msq->q_cbytes);

@remove_each@
iterator name list_for_each_entry_safe;
@@
 list_for_each_entry_safe(...)
-{
-	percpu_counter_sub_local(&ns->percpu_msg_hdrs, 1);
	free_msg(...);
-}

// Read.

@read@
expression hdrs, bytes;
@@
-hdrs = min_t(int, percpu_counter_sum(&ns->percpu_msg_hdrs), INT_MAX);
-bytes = min_t(int, percpu_counter_sum(&ns->percpu_msg_bytes), INT_MAX);
+u64 counts[MSG_NR_COUNTS];
+
+percpu_snapshot_sum(&ns->msg_counts, counts);
+hdrs = min_t(u64, counts[MSG_HDRS], INT_MAX);
+bytes = min_t(u64, counts[MSG_BYTES], INT_MAX);
