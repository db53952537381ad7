route:
  receiver: ops
  group_by: [namespace]
  group_wait: 1s
  group_interval: 2s
  routes:
    - matchers: [kind=each]
      receiver: ops
      group_by: ['...']
receivers:
  - name: ops
    webhook_configs: [{url: "https://example.org/ops"}]
