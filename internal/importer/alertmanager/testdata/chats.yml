global:
  mattermost_webhook_url: https://chat.example.org/hooks/hush
route:
  receiver: soc
receivers:
  - name: soc
    slack_configs:
      - api_url: https://chat.example.org/hooks/hushhushhushhushhushhush01
        channel: "#SOC"
      - api_url: https://discord.com/api/webhooks/1/hush/slack
    mattermost_configs:
      - send_resolved: true
      - channel: "@ana"
        attachments:
          - text: Look
      - webhook_url_file: /etc/alertmanager/mattermost
        channel: town-square
    pushover_configs:
      - user_key: uhushhushhushhushhushhushhush1
        token: &token ahushhushhushhushhushhushhush1
        device: pixel, ipad
        priority: "2"
        retry: 30s
        sound: siren
        url_title: Open
      - user_key: uhushhushhushhushhushhushhush2
        token: *token
      - user_key: uhushhushhushhushhushhushhush3
      - user_key: "{{ .CommonLabels.key }}"
        token: *token
    webhook_configs:
      - url: https://chat.googleapis.com/v1/spaces/A/messages?key=hush&token=hush
