# SPDX-License-Identifier: GPL-2.0-only
# Alert rules for Prometheus. They take the scrape job to be named "snapshot".
groups:
  - name: snapshot
    rules:
      - alert: SnapshotMetricsDown
        expr: up{job="snapshot"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} serves no metrics; is the module loaded?'

      - alert: SnapshotObjectUnreadable
        expr: snapshot_readable == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.object }} on {{ $labels.instance }} cannot be read.'

      # increase() ignores a series' first value, so a disk that came with errors has a clause.
      - alert: DiskRequestsFailing
        expr: |
          increase(snapshot_block_failed_total[10m]) > 0
          or increase(snapshot_block_abandoned_total[10m]) > 0
          or (
            (snapshot_block_failed_total > 0 or snapshot_block_abandoned_total > 0)
            unless ignoring (alias, path_of) snapshot_block_failed_total offset 10m
            and on (job, instance) up offset 10m == 1
          )
        labels: {severity: warning}
        annotations:
          summary: 'Requests to {{ $labels.device }} on {{ $labels.instance }} have failed.'

      - alert: DiskOffline
        expr: snapshot_block_offline > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} is offline.'

      - alert: DiskStalled
        expr: |
          (snapshot_block_in_flight > 0 or snapshot_block_pending > 0)
          and rate(snapshot_block_finished_total[2m]) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} has requests and finishes none.'

      # The limit is a bucket's bound, as a quantile inside a bucket is only a guess.
      # The last clause is for discards and flushes, and adds nothing if another one holds.
      - alert: DiskSlow
        expr: |
          label_replace(
            histogram_quantile(0.99, rate(snapshot_block_read_latency_seconds_bucket[5m]))
            >= 0.524288, "op", "read", "", "")
          or label_replace(
            histogram_quantile(0.99, rate(snapshot_block_write_latency_seconds_bucket[5m]))
            >= 0.524288, "op", "write", "", "")
          or ignoring (op)
            histogram_quantile(0.99, rate(snapshot_block_latency_seconds_bucket[5m])) >= 0.524288
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            One in 100 {{ or $labels.op "request" }}s to {{ $labels.device }}
            on {{ $labels.instance }} takes over 0.5 s.

      - alert: DiskNotObserved
        expr: snapshot_block_unobserved > 0
        for: 5m
        labels: {severity: info}
        annotations:
          summary: >-
            {{ $labels.device }} on {{ $labels.instance }} has queue/iostats off,
            so no other alert can see it.
