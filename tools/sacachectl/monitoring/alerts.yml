# SPDX-License-Identifier: GPL-2.0
# Prometheus's alert rules for sacache. Name this file under rule_files.
groups:
  - name: sacache
    rules:
      # The device keeps failing, or has stopped answering. A long dirty_age_ms also stops
      # write-back, so the second half leaves those caches out.
      - alert: SacacheCannotWriteBack
        expr: |
          sacache_dirty_pages > 0 and (
            increase(sacache_io_errors_total[5m]) > 0
            or increase(sacache_writebacks_total[5m]) == 0 and sacache_dirty_age_seconds <= 300
          )
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: Cache {{ $labels.cache }} on {{ $labels.instance }} cannot write its dirty pages.
          description: They are only in RAM. See dmesg, repair the device, and run sacachectl flush.

      - alert: SacacheLostPages
        expr: sacache_lost_pages_total > 0
        labels:
          severity: critical
        annotations:
          summary: Cache {{ $labels.cache }} on {{ $labels.instance }} has given up dirty pages.
          description: Check the data on its device. sacachectl reset ends this alert.

      # A cache in passthrough is only measuring, and one in write-back may be there for the writes.
      - alert: SacacheSavesNothing
        expr: |
          rate(sacache_device_reads_total[30m]) > 0.98 * (rate(sacache_read_requests_total[30m]) > 1)
          unless ignoring (mode, policy) sacache_info{mode="passthrough"}
          unless (
            rate(sacache_write_hits_total[30m]) > 1
            and ignoring (mode, policy) sacache_info{mode=~".*writeback.*"}
          )
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Cache {{ $labels.cache }} on {{ $labels.instance }} saves under 2% of the reads.
          description: sacachectl advise says whether another size would do better.

      # The other alerts cannot fire on old figures.
      - alert: SacacheMetricsAreStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?sacache.prom"} > 300
        labels:
          severity: warning
        annotations:
          summary: The metrics of the caches on {{ $labels.instance }} are over five minutes old.
          description: See systemctl status sacache-metrics.service.
