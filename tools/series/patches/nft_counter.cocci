// SPDX-License-Identifier: GPL-2.0-only
//
// Keep each nftables counter in a lazy counter. 7-nftables.txt has the helpers.
//
// reviewed: nft_counter d2a20fc6
// reviewed: nft_counter_tot a8bf11a6
// reviewed: nft_counter_do_eval 2e0f942e
// reviewed: nft_counter_do_init afc2d4c3
// reviewed: nft_counter_reset 01dcf291
// reviewed: nft_counter_fetch ccb33bfa
// reviewed: nft_counter_fetch_and_reset ddc61e8d
// reviewed: nft_counter_clone fa59fb66
// reviewed: nft_counter_offload_stats c061f317
// reviewed: nft_counter_init_seqcount b9bd4153

// A percpu_snapshot takes the place of the per-CPU struct.

@header@
typedef u64;
symbol nft_counter_sync, priv, priv_clone;
@@
-#include <linux/u64_stats_sync.h>
+#include <linux/percpu_snapshot.h>

@pointer@
type T;
@@
 struct nft_counter_percpu_priv {
-	T counter;
+	struct percpu_snapshot *counter;
 };

// Count.

@count@
@@
 nft_counter_do_eval(...)
 {
-	...
+	nft_counter_add(priv, 1, pkt->skb->len);
 }

@count_offloaded@
type T;
@@
 nft_counter_offload_stats(...)
 {
	T priv = ...;
-	...
+	nft_counter_add(priv, stats->pkts, stats->bytes);
 }

// Create and destroy.

@create@
@@
 nft_counter_do_init(...)
 {
-	...
+	u64 initial[NFT_NR_FIELDS];
+
+	initial[NFT_PACKETS] = nft_counter_initial(tb[NFTA_COUNTER_PACKETS]);
+	initial[NFT_BYTES] = nft_counter_initial(tb[NFTA_COUNTER_BYTES]);
+	return nft_counter_alloc(priv, initial, GFP_KERNEL_ACCOUNT);
 }

@clone@
type T;
@@
 nft_counter_clone(...)
 {
	...
	T priv_clone = ...;
-	...
+	u64 total[NFT_NR_FIELDS];
+
+	percpu_snapshot_sum(priv->counter, total);
+	return nft_counter_alloc(priv_clone, total, gfp);
 }

@destroy@
expression counter;
@@
-free_percpu(counter);
+percpu_snapshot_free(counter);

// Read and reset. A reset is an update too, so it turns bottom halves off.

@read@
expression from, to;
@@
 nft_counter_do_dump(...)
 {
	<+...
-	nft_counter_fetch(from, &to)
+	percpu_snapshot_sum(from->counter, to)
	...+>
 }

@reset@
@@
 nft_counter_fetch_and_reset(...,
-	struct nft_counter_tot *total
+	u64 *total
 )
 {
-	...
+	spin_lock_bh(&nft_counter_lock);
+	percpu_snapshot_sum_and_reset(priv->counter, total);
+	spin_unlock_bh(&nft_counter_lock);
 }

@totals@
identifier total;
@@
-struct nft_counter_tot total;
+u64 total[NFT_NR_FIELDS];
 <+...
(
-&total
+total
|
-total.bytes
+total[NFT_BYTES]
|
-total.packets
+total[NFT_PACKETS]
)
 ...+>

// Delete what is left over.

@old_structs@
identifier s =~ "^nft_counter(_tot)?$";
@@
-struct s { ... };

@old_functions@
identifier f =~ "^nft_counter_(fetch|reset|init_seqcount)$";
@@
-f(...) { ... }

@old_seqcount@
declarer name DEFINE_PER_CPU;
type T;
@@
-static DEFINE_PER_CPU(T, nft_counter_sync);

@old_seqcount_call@
@@
-nft_counter_init_seqcount();
