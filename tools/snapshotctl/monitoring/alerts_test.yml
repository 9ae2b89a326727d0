# SPDX-License-Identifier: GPL-2.0-only
# Cases for "promtool test rules". In each, some series must alert and the others must not.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="snapshot",instance="down"}', values: 1 0x10}
      - {series: 'up{job="snapshot",instance="rebooted"}', values: 1 1 1 1 0 0 0 0 1}
      - {series: 'up{job="node",instance="other"}', values: 0x10}
      - {series: 'snapshot_readable{instance="a",object="spent"}', values: 0x10}
      - {series: 'snapshot_readable{instance="a",object="busy"}', values: 1x5 0 0 1}
    alert_rule_test:
      - eval_time: 7m
        alertname: SnapshotMetricsDown
        exp_alerts:
          - exp_labels: {severity: warning, job: snapshot, instance: down}
            exp_annotations: {summary: 'down serves no metrics; is the module loaded?'}
      - eval_time: 7m
        alertname: SnapshotObjectUnreadable
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, object: spent}
            exp_annotations: {summary: spent on a cannot be read.}

  - interval: 1m
    input_series:
      - {series: 'snapshot_block_failed_total{instance="a",device="bad"}', values: 0x4 1x20}
      - {series: 'snapshot_block_failed_total{instance="a",device="old"}', values: 7x25}
      - {series: 'snapshot_block_failed_total{instance="a",device="reset"}', values: 7x4 0x20}
    alert_rule_test:
      - eval_time: 8m
        alertname: DiskRequestsFailing
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, device: bad}
            exp_annotations: {summary: Requests to bad on a have failed.}
      - {eval_time: 20m, alertname: DiskRequestsFailing, exp_alerts: []}

  - interval: 1m
    input_series:
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="slow",le="0.524288"}'
        values: 0+95x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="slow",le="+Inf"}'
        values: 0+100x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="quick",le="0.262144"}'
        values: 0+999x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="quick",le="0.524288"}'
        values: 0+999x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="quick",le="+Inf"}'
        values: 0+1000x20
      # Every request takes 0.3 s.
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="steady",le="0.262144"}'
        values: 0x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="steady",le="0.524288"}'
        values: 0+100x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="steady",le="+Inf"}'
        values: 0+100x20
      # The slow writes of "mixed" are too few to show among all requests. "sick" alerts only by kind.
      - series: 'snapshot_block_write_latency_seconds_bucket{instance="a",device="mixed",le="0.524288"}'
        values: 0+0x20
      - series: 'snapshot_block_write_latency_seconds_bucket{instance="a",device="mixed",le="+Inf"}'
        values: 0+4x20
      - series: 'snapshot_block_read_latency_seconds_bucket{instance="a",device="mixed",le="0.25"}'
        values: 0+999x20
      - series: 'snapshot_block_read_latency_seconds_bucket{instance="a",device="mixed",le="+Inf"}'
        values: 0+999x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="mixed",le="0.25"}'
        values: 0+999x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="mixed",le="+Inf"}'
        values: 0+1003x20
      - series: 'snapshot_block_read_latency_seconds_bucket{instance="a",device="sick",le="1"}'
        values: 0+0x20
      - series: 'snapshot_block_read_latency_seconds_bucket{instance="a",device="sick",le="+Inf"}'
        values: 0+5x20
      - series: 'snapshot_block_write_latency_seconds_bucket{instance="a",device="sick",le="1"}'
        values: 0+0x20
      - series: 'snapshot_block_write_latency_seconds_bucket{instance="a",device="sick",le="+Inf"}'
        values: 0+5x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="sick",le="1"}'
        values: 0+0x20
      - series: 'snapshot_block_latency_seconds_bucket{instance="a",device="sick",le="+Inf"}'
        values: 0+10x20
    alert_rule_test:
      - {eval_time: 5m, alertname: DiskSlow, exp_alerts: []}
      - eval_time: 15m
        alertname: DiskSlow
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, device: slow}
            exp_annotations: {summary: One in 100 requests to slow on a takes over 0.5 s.}
          - exp_labels: {severity: warning, instance: a, device: mixed, op: write}
            exp_annotations: {summary: One in 100 writes to mixed on a takes over 0.5 s.}
          - exp_labels: {severity: warning, instance: a, device: sick, op: read}
            exp_annotations: {summary: One in 100 reads to sick on a takes over 0.5 s.}
          - exp_labels: {severity: warning, instance: a, device: sick, op: write}
            exp_annotations: {summary: One in 100 writes to sick on a takes over 0.5 s.}

  # Errors that increase() of failed_total does not see. Prometheus has only just met "joined".
  - interval: 1m
    input_series:
      - {series: 'up{instance="a"}', values: 1x30}
      - {series: 'snapshot_block_failed_total{instance="a",device="new"}', values: _x12 2x18}
      - {series: 'snapshot_block_failed_total{instance="a",device="path"}', values: 0x30}
      - {series: 'snapshot_block_abandoned_total{instance="a",device="path"}', values: 0x12 3x18}
      - {series: 'snapshot_block_failed_total{instance="a",device="old"}', values: 7x11 stale}
      - series: 'snapshot_block_failed_total{instance="a",device="old",path_of="dm-0"}'
        values: _x12 7x18
      - {series: 'up{instance="joined"}', values: _x12 1x18}
      - {series: 'snapshot_block_failed_total{instance="joined",device="old"}', values: _x12 7x18}
    alert_rule_test:
      - eval_time: 15m
        alertname: DiskRequestsFailing
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, device: new}
            exp_annotations: {summary: Requests to new on a have failed.}
          - exp_labels: {severity: warning, instance: a, device: path}
            exp_annotations: {summary: Requests to path on a have failed.}
      - {eval_time: 25m, alertname: DiskRequestsFailing, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'snapshot_block_in_flight{instance="a",device="hung"}', values: 4x10}
      - {series: 'snapshot_block_finished_total{instance="a",device="hung"}', values: 1 2 3x8}
      - {series: 'snapshot_block_in_flight{instance="a",device="idle"}', values: 0x10}
      - {series: 'snapshot_block_finished_total{instance="a",device="idle"}', values: 3x10}
      - {series: 'snapshot_block_in_flight{instance="a",device="stopped"}', values: 0x10}
      - {series: 'snapshot_block_pending{instance="a",device="stopped"}', values: 0 4x9}
      - {series: 'snapshot_block_finished_total{instance="a",device="stopped"}', values: 0x10}
      - {series: 'snapshot_block_in_flight{instance="a",device="busy"}', values: 4x10}
      - {series: 'snapshot_block_pending{instance="a",device="busy"}', values: 4x10}
      - {series: 'snapshot_block_finished_total{instance="a",device="busy"}', values: 0+9x10}
      - {series: 'snapshot_block_unobserved{instance="a",device="unseen"}', values: 1x10}
      - {series: 'snapshot_block_unobserved{instance="a",device="busy"}', values: 0x10}
      - {series: 'snapshot_block_offline{instance="a",device="dead"}', values: 0 1x9}
      - {series: 'snapshot_block_offline{instance="a",device="reset"}', values: 0x4 1 1 0x3}
    alert_rule_test:
      - eval_time: 6m
        alertname: DiskOffline
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, device: dead}
            exp_annotations: {summary: dead on a is offline.}
      - eval_time: 6m
        alertname: DiskStalled
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, device: hung}
            exp_annotations: {summary: hung on a has requests and finishes none.}
          - exp_labels: {severity: critical, instance: a, device: stopped}
            exp_annotations: {summary: stopped on a has requests and finishes none.}
      - eval_time: 6m
        alertname: DiskNotObserved
        exp_alerts:
          - exp_labels: {severity: info, instance: a, device: unseen}
            exp_annotations:
              summary: unseen on a has queue/iostats off, so no other alert can see it.
