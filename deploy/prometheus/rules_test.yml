# Each rule is quiet at first, and then fires.
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: one node that answers is enough
    interval: 1m
    input_series:
      - {series: 'up{job="muster", instance="a"}', values: 1 0x20}
      - {series: 'up{job="muster", instance="b"}', values: 1x9 0x10}
    alert_rule_test:
      - {alertname: MusterDown, eval_time: 9m}
      - alertname: MusterDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No Muster node answers
              description: Nobody is being paged.

  - name: a restart is not an outage
    interval: 1m
    input_series:
      - {series: 'up{job="muster", instance="a"}', values: 1 0 0 1 0x10}
    alert_rule_test:
      - {alertname: MusterNodeDown, eval_time: 7m}
      - alertname: MusterNodeDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: muster, instance: a, severity: warning}
            exp_annotations:
              summary: Muster node a does not answer
              description: In a cluster, the other nodes have taken over its accounts.

  - name: one ready node is enough
    interval: 1m
    input_series:
      - {series: 'muster_ready{job="muster", instance="a"}', values: 0x20}
      - {series: 'muster_ready{job="muster", instance="b"}', values: 1x9 0x10}
    alert_rule_test:
      - {alertname: MusterCannotAccept, eval_time: 9m}
      - alertname: MusterCannotAccept
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: muster, severity: critical}
            exp_annotations:
              summary: No Muster node is ready
              description: Alerts are refused with 503. Check NATS and the disk.

  - name: a node stays unready
    interval: 1m
    input_series:
      - {series: 'muster_ready{job="muster", instance="a"}', values: 1 0x10}
    alert_rule_test:
      - {alertname: MusterNodeNotReady, eval_time: 4m}
      - alertname: MusterNodeNotReady
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: muster, instance: a, severity: warning}
            exp_annotations:
              summary: Muster node a is not ready
              description: It cannot write to the log. Check its link to NATS.

  - name: only a ready node is believed about leaders
    interval: 1m
    input_series:
      - {series: 'muster_accounts_without_leader{job="muster", instance="a"}', values: 3x10}
      - {series: 'muster_ready{job="muster", instance="a"}', values: 0x10}
      - {series: 'muster_accounts_without_leader{job="muster", instance="b"}', values: 0x4 1x5}
      - {series: 'muster_ready{job="muster", instance="b"}', values: 1x10}
    alert_rule_test:
      - {alertname: MusterAccountsWithoutLeader, eval_time: 4m}
      - alertname: MusterAccountsWithoutLeader
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: muster, severity: critical}
            exp_annotations:
              summary: Some accounts have no leader
              description: Nobody in them is being paged. The logs of the nodes say why.

  - name: two ready nodes each think that they are alone
    interval: 1m
    input_series:
      - {series: 'muster_cluster_nodes{job="muster", instance="a"}', values: 2x9 1x10}
      - {series: 'muster_ready{job="muster", instance="a"}', values: 1x20}
      - {series: 'muster_cluster_nodes{job="muster", instance="b"}', values: 2x9 1x10}
      - {series: 'muster_ready{job="muster", instance="b"}', values: 1x20}
    alert_rule_test:
      - {alertname: MusterClusterSplit, eval_time: 9m}
      - alertname: MusterClusterSplit
        eval_time: 16m
        exp_alerts:
          - exp_labels: {job: muster, severity: warning}
            exp_annotations:
              summary: The Muster nodes do not all see each other
              description: Check that they all use the same NATS cluster.

  - name: a large disk starts to fill fast
    interval: 1m
    input_series:
      - {series: 'muster_disk_free_bytes{job="muster", instance="a"}', values: 90000000000x59 90000000000-1000000000x60}
    alert_rule_test:
      - {alertname: MusterDiskFilling, eval_time: 59m}
      - alertname: MusterDiskFilling
        eval_time: 110m
        exp_alerts:
          - exp_labels: {job: muster, instance: a, severity: warning}
            exp_annotations:
              summary: The disk of a is filling up
              description: Once it is full, alerts are refused. Add space, or set a retention period.

  - name: the disk stays at its reserve
    interval: 1m
    input_series:
      - {series: 'muster_disk_at_reserve{job="muster", instance="a"}', values: 0x4 1x10}
    alert_rule_test:
      - {alertname: MusterDiskAtReserve, eval_time: 4m}
      - alertname: MusterDiskAtReserve
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: muster, instance: a, severity: critical}
            exp_annotations:
              summary: The disk of a is down to its reserve
              description: New alerts are refused with 503, and open ones go on. Free some space.

  - name: one node's backup is enough, and a server without a timer owes none
    interval: 1m
    input_series:
      - {series: 'muster_backup_last_success_timestamp_seconds{job="muster", instance="a"}', values: 0x59 3600x180}
      - {series: 'muster_backup_last_success_timestamp_seconds{job="muster", instance="b"}', values: 0x240}
      - {series: 'muster_backup_interval_seconds{job="muster", instance="a"}', values: 3600x240}
      - {series: 'muster_backup_interval_seconds{job="muster", instance="b"}', values: 3600x240}
      - {series: 'muster_backup_last_success_timestamp_seconds{job="other", instance="c"}', values: 0x240}
      - {series: 'muster_backup_interval_seconds{job="other", instance="c"}', values: 0x240}
    alert_rule_test:
      - {alertname: MusterBackupOverdue, eval_time: 3h}
      - alertname: MusterBackupOverdue
        eval_time: 3h40m
        exp_alerts:
          - exp_labels: {job: muster, severity: warning}
            exp_annotations:
              summary: The newest backup of Muster is older than two intervals
              description: The server's log says why it cannot take one. Check the folder and its disk.

  - name: one failure counts, and successes do not
    interval: 1m
    input_series:
      - {series: 'muster_deliveries_total{job="muster", instance="a", channel="email", state="delivered"}', values: 0+5x10}
      - {series: 'muster_deliveries_total{job="muster", instance="a", channel="email", state="failed"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: MusterDeliveriesFailed, eval_time: 5m}
      - alertname: MusterDeliveriesFailed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: muster, channel: email, severity: critical}
            exp_annotations:
              summary: Deliveries by email were given up
              description: Someone was not told. The list of deliveries gives the reason.

  - name: a single retry passes, and steady ones do not
    interval: 1m
    input_series:
      - {series: 'muster_delivery_retries_total{job="muster", instance="a", channel="slack"}', values: 0 1x19 2+1x20}
    alert_rule_test:
      - {alertname: MusterDeliveriesRetrying, eval_time: 18m}
      - alertname: MusterDeliveriesRetrying
        eval_time: 38m
        exp_alerts:
          - exp_labels: {job: muster, channel: slack, severity: warning}
            exp_annotations:
              summary: Deliveries by slack keep being retried
              description: A provider or a receiver is failing.

  - name: deliveries start to take minutes
    interval: 1m
    input_series:
      - {series: 'muster_delivery_latency_seconds_bucket{job="muster", instance="a", channel="sms", le="60"}', values: 0+10x15 150x20}
      - {series: 'muster_delivery_latency_seconds_bucket{job="muster", instance="a", channel="sms", le="300"}', values: 0+10x36}
      - {series: 'muster_delivery_latency_seconds_bucket{job="muster", instance="a", channel="sms", le="+Inf"}', values: 0+10x36}
    alert_rule_test:
      - {alertname: MusterDeliveriesSlow, eval_time: 15m}
      - alertname: MusterDeliveriesSlow
        eval_time: 30m
        exp_alerts:
          - exp_labels: {job: muster, channel: sms, severity: warning}
            exp_annotations:
              summary: Deliveries by sms are slow
              description: A tenth of them take more than a minute.

  - name: an alert stays unroutable
    interval: 1m
    input_series:
      - {series: 'muster_unroutable_alerts{job="muster", instance="a"}', values: 0 1x10}
    alert_rule_test:
      - {alertname: MusterAlertsReachNobody, eval_time: 4m}
      - alertname: MusterAlertsReachNobody
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: muster, severity: critical}
            exp_annotations:
              summary: Open alerts reach nobody
              description: Assign them, repair their targets, or give the account a fallback.

  - name: a sender is not understood
    interval: 1m
    input_series:
      - {series: 'muster_alerts_rejected_total{job="muster", instance="a", door="nats"}', values: 0x5 2x5}
    alert_rule_test:
      - {alertname: MusterAlertsRejected, eval_time: 5m}
      - alertname: MusterAlertsRejected
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: muster, door: nats, severity: warning}
            exp_annotations:
              summary: Alerts sent to the nats door were not understood
              description: The intake.rejected events name the cause.

  - name: a source goes past its quota, and its messages wait
    interval: 1m
    input_series:
      - {series: 'muster_intake_refusals_total{job="muster", instance="a", limit="quota"}', values: 0x5 2x5}
      - {series: 'muster_intake_backlog_age_seconds{job="muster", instance="a"}', values: 0x5 70+60x5}
    alert_rule_test:
      - {alertname: MusterAlertsRefused, eval_time: 5m}
      - {alertname: MusterIntakeBehind, eval_time: 7m}
      - alertname: MusterAlertsRefused
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: muster, limit: quota, severity: warning}
            exp_annotations:
              summary: Alerts were refused for the limit quota
              description: The server's log names the source.
      - alertname: MusterIntakeBehind
        eval_time: 9m
        exp_alerts:
          - exp_labels: {job: muster, instance: a, severity: critical}
            exp_annotations:
              summary: Alerts that were published over NATS wait on a
              description: A source is past its quota, or its account has too many pending deliveries.

  - name: a rebuild gains ground, and then stalls
    interval: 1m
    input_series:
      - {series: 'muster_projection_lag_events{job="muster", instance="a"}', values: 90000-1000x15 75000+10x20}
    alert_rule_test:
      - {alertname: MusterReadModelsBehind, eval_time: 15m}
      - alertname: MusterReadModelsBehind
        eval_time: 30m
        exp_alerts:
          - exp_labels: {job: muster, instance: a, severity: warning}
            exp_annotations:
              summary: The read models of a are not catching up
              description: Paging continues, but lists return 503. Check the database.

  - name: a finding that is mended soon is not told
    interval: 1m
    input_series:
      - {series: 'muster_doctor_findings{job="muster", instance="a", code="gap", level="error"}', values: 1x9 0 1x20}
    alert_rule_test:
      - {alertname: MusterWouldLosePages, eval_time: 20m}
      - alertname: MusterWouldLosePages
        eval_time: 27m
        exp_alerts:
          - exp_labels: {job: muster, code: gap, severity: warning}
            exp_annotations:
              summary: The doctor has found gap, which loses pages
              description: Run muster doctor for the cause and the fix.

  - name: a warning can wait
    interval: 1m
    input_series:
      - {series: 'muster_doctor_findings{job="muster", instance="a", code="no_fallback", level="warning"}', values: 1x70}
    alert_rule_test:
      - {alertname: MusterDoctorWarns, eval_time: 59m}
      - alertname: MusterDoctorWarns
        eval_time: 61m
        exp_alerts:
          - exp_labels: {job: muster, code: no_fallback, severity: info}
            exp_annotations:
              summary: The doctor warns of no_fallback
              description: Run muster doctor for the cause and the fix.
