global:
  slack_api_url: https://hooks.example.org/SECRET-global
  smtp_smarthost: mail.example.org:587
  smtp_auth_password: SECRET-smtp
templates: [/etc/alertmanager/*.tmpl]
route:
  receiver: Équipe Ops
  group_by: [...]
  group_wait: 10s
  routes:
    - receiver: equipe-ops
      matchers: [team=db]
      mute_time_intervals: [nights]
    - receiver: bots
      matchers: [team=db, env=prod]
    - receiver: typo
      matcher: [team=web]
receivers:
  - name: Équipe Ops
    email_configs:
      - to: Ana <ana@example.org>, ben@example.org
      - to: "{{ .CommonLabels.owner }}"
    slack_configs:
      - channel: "#ops"
        title: Alert
      - channel: "#ops-too"
  - name: equipe-ops
    webhook_configs:
      - url: https://example.org/it's/$(SECRET-hook)
        send_resolved: false
        http_config: {basic_auth: {username: am, password: SECRET-basic}}
      - url_file: /run/secrets/hook
      - {url: $HOOK, token:SECRET-key: x}
    msteamsv2_configs:
      - webhook_url: https://example.org/SECRET-teams
  - name: bots
    telegram_configs:
      - {bot_token: "1:SECRET-bot", chat_id: -1001}
      - {bot_token: "1:SECRET-bot", chat_id: 7}
    slack_configs:
      - api_url: https://slack.com/api/chat.postMessage
        channel: alerts
        http_config: {authorization: {credentials: SECRET-xoxb}}
    opsgenie_configs:
      - api_key: SECRET-genie
  - name: typo
    email_config:
      - to: cy@example.org
inhibit_rules:
  - target_matchers: [severity=info]
  - source_matchers: [a=b]
    target_matcher: [c=d]
time_intervals:
  - {name: nights, time_intervals: [{times: [{start_time: "00:00", end_time: "06:00"}]}]}
