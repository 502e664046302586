# SPDX-License-Identifier: GPL-2.0
# For "promtool test rules". Each cache is named for its state, and only some may raise an alert.
rule_files: [../sacachectl/monitoring/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'sacache_dirty_pages{cache="failing"}', values: 5x30}
      - {series: 'sacache_io_errors_total{cache="failing"}', values: 0+3x30}
      - {series: 'sacache_writebacks_total{cache="failing"}', values: 0+9x30}
      - {series: 'sacache_dirty_pages{cache="stuck"}', values: 5x30}
      - {series: 'sacache_writebacks_total{cache="stuck"}', values: 9x30}
      - {series: 'sacache_dirty_age_seconds{cache="stuck"}', values: 10x30}
      - {series: 'sacache_dirty_pages{cache="patient"}', values: 5x30}
      - {series: 'sacache_writebacks_total{cache="patient"}', values: 9x30}
      - {series: 'sacache_dirty_age_seconds{cache="patient"}', values: 3600x30}
      - {series: 'sacache_dirty_pages{cache="one-error"}', values: 5x30}
      - {series: 'sacache_io_errors_total{cache="one-error"}', values: 0x17 1x12}
      - {series: 'sacache_writebacks_total{cache="one-error"}', values: 0+9x30}
      - {series: 'sacache_dirty_age_seconds{cache="one-error"}', values: 10x30}
      - {series: 'sacache_dirty_pages{cache="clean"}', values: 0x30}
      - {series: 'sacache_io_errors_total{cache="clean"}', values: 0+3x30}
    promql_expr_test:
      - expr: count by (cache) (ALERTS{alertname="SacacheCannotWriteBack", alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{cache="failing"}', value: 1}
          - {labels: '{cache="stuck"}', value: 1}

  - interval: 1m
    input_series:
      - {series: 'sacache_lost_pages_total{cache="lost", instance="db1"}', values: 0 0 7 7 0}
    alert_rule_test:
      - {alertname: SacacheLostPages, eval_time: 1m}
      - alertname: SacacheLostPages
        eval_time: 3m
        exp_alerts:
          - exp_labels: {cache: lost, instance: db1, severity: critical}
            exp_annotations:
              summary: Cache lost on db1 has given up dirty pages.
              description: Check the data on its device. sacachectl reset ends this alert.
      - {alertname: SacacheLostPages, eval_time: 4m}

  - interval: 1m
    input_series:
      - {series: 'sacache_read_requests_total{cache="useless"}', values: 0+6000x120}
      - {series: 'sacache_device_reads_total{cache="useless"}', values: 0+5950x120}
      - {series: 'sacache_write_hits_total{cache="useless"}', values: 0+6000x120}
      - {series: 'sacache_info{cache="useless", mode="writethrough", policy="lru"}', values: 1x120}
      - {series: 'sacache_read_requests_total{cache="useful"}', values: 0+6000x120}
      - {series: 'sacache_device_reads_total{cache="useful"}', values: 0+5000x120}
      - {series: 'sacache_read_requests_total{cache="idle"}', values: 0+6x120}
      - {series: 'sacache_device_reads_total{cache="idle"}', values: 0+6x120}
      - {series: 'sacache_read_requests_total{cache="measuring"}', values: 0+6000x120}
      - {series: 'sacache_device_reads_total{cache="measuring"}', values: 0+6000x120}
      - {series: 'sacache_info{cache="measuring", mode="passthrough", policy="lru"}', values: 1x120}
      - {series: 'sacache_read_requests_total{cache="writing"}', values: 0+6000x120}
      - {series: 'sacache_device_reads_total{cache="writing"}', values: 0+6000x120}
      - {series: 'sacache_write_hits_total{cache="writing"}', values: 0+6000x120}
      - {series: 'sacache_info{cache="writing", mode="writeback", policy="lru"}', values: 1x120}
    promql_expr_test:
      - expr: count by (cache) (ALERTS{alertname="SacacheSavesNothing", alertstate="firing"})
        eval_time: 100m
        exp_samples:
          - {labels: '{cache="useless"}', value: 1}

  - interval: 1m
    input_series:
      - {series: 'node_textfile_mtime_seconds{file="/a/sacache.prom", instance="old"}', values: 0x20}
      - {series: 'node_textfile_mtime_seconds{file="sacache.prom", instance="new"}', values: 0+60x20}
      - {series: 'node_textfile_mtime_seconds{file="other.prom", instance="new"}', values: 0x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="SacacheMetricsAreStale", alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{instance="old"}', value: 1}
