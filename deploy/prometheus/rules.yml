# Send these somewhere other than the Muster that they watch. The first two need its scrape job to be called muster.
groups:
  - name: muster
    rules:
      - alert: MusterDown
        expr: absent(up{job="muster"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No Muster node answers
          description: Nobody is being paged.

      - alert: MusterNodeDown
        expr: up{job="muster"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Muster node {{ $labels.instance }} does not answer
          description: In a cluster, the other nodes have taken over its accounts.

      - alert: MusterCannotAccept
        expr: max by (job) (muster_ready) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No Muster node is ready
          description: Alerts are refused with 503. Check NATS and the disk.

      - alert: MusterNodeNotReady
        expr: muster_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Muster node {{ $labels.instance }} is not ready
          description: It cannot write to the log. Check its link to NATS.

      # A node that is cut off cannot know who leads.
      - alert: MusterAccountsWithoutLeader
        expr: max by (job) (muster_accounts_without_leader and muster_ready == 1) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Some accounts have no leader
          description: Nobody in them is being paged. The logs of the nodes say why.

      - alert: MusterClusterSplit
        expr: min by (job) (muster_cluster_nodes and muster_ready == 1) < sum by (job) (muster_ready)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The Muster nodes do not all see each other
          description: Check that they all use the same NATS cluster.

      - alert: MusterDiskFilling
        expr: muster_disk_free_bytes < 1e9 or predict_linear(muster_disk_free_bytes[1h], 6 * 3600) < 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The disk of {{ $labels.instance }} is filling up
          description: Once it is full, alerts are refused. Add space, or set a retention period.

      - alert: MusterDiskAtReserve
        expr: muster_disk_at_reserve == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The disk of {{ $labels.instance }} is down to its reserve
          description: New alerts are refused with 503, and open ones go on. Free some space.

      # A server that has never taken one reports the year 1970.
      - alert: MusterBackupOverdue
        expr: time() - max by (job) (muster_backup_last_success_timestamp_seconds) > 2 * max by (job) (muster_backup_interval_seconds > 0)
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The newest backup of Muster is older than two intervals
          description: The server's log says why it cannot take one. Check the folder and its disk.

      - alert: MusterDeliveriesFailed
        expr: sum by (job, channel) (increase(muster_deliveries_total{state="failed"}[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: Deliveries by {{ $labels.channel }} were given up
          description: Someone was not told. The list of deliveries gives the reason.

      - alert: MusterDeliveriesRetrying
        expr: sum by (job, channel) (increase(muster_delivery_retries_total[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Deliveries by {{ $labels.channel }} keep being retried
          description: A provider or a receiver is failing.

      # In a storm, a message is held for up to 30 seconds on purpose.
      - alert: MusterDeliveriesSlow
        expr: histogram_quantile(0.9, sum by (job, channel, le) (rate(muster_delivery_latency_seconds_bucket[5m]))) > 60
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Deliveries by {{ $labels.channel }} are slow
          description: A tenth of them take more than a minute.

      - alert: MusterAlertsReachNobody
        expr: sum by (job) (muster_unroutable_alerts) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Open alerts reach nobody
          description: Assign them, repair their targets, or give the account a fallback.

      - alert: MusterAlertsRejected
        expr: sum by (job, door) (increase(muster_alerts_rejected_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Alerts sent to the {{ $labels.door }} door were not understood
          description: The intake.rejected events name the cause.

      - alert: MusterAlertsRefused
        expr: sum by (job, limit) (increase(muster_intake_refusals_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Alerts were refused for the limit {{ $labels.limit }}
          description: The server's log names the source.

      - alert: MusterIntakeBehind
        expr: muster_intake_backlog_age_seconds > 60
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Alerts that were published over NATS wait on {{ $labels.instance }}
          description: A source is past its quota, or its account has too many pending deliveries.

      # A busy node is always a little behind, and a rebuild is far behind but gaining.
      - alert: MusterReadModelsBehind
        expr: min_over_time(muster_projection_lag_events[5m]) > 100 and deriv(muster_projection_lag_events[5m]) >= 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The read models of {{ $labels.instance }} are not catching up
          description: Paging continues, but lists return 503. Check the database.

      - alert: MusterWouldLosePages
        expr: sum by (job, code) (muster_doctor_findings{level="error"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The doctor has found {{ $labels.code }}, which loses pages
          description: Run muster doctor for the cause and the fix.

      - alert: MusterDoctorWarns
        expr: sum by (job, code) (muster_doctor_findings{level="warning"}) > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: The doctor warns of {{ $labels.code }}
          description: Run muster doctor for the cause and the fix.
