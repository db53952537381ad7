display_information:
  name: Muster
  description: Pages, with buttons to act on them
features:
  app_home:
    messages_tab_enabled: true
    messages_tab_read_only_enabled: false
  bot_user:
    display_name: Muster
    always_online: true
  slash_commands:
    - command: /muster
      description: Page someone, list alerts, or see who is on call
      usage_hint: page @ana The database is down | alerts | oncall
      should_escape: true
{{- with .}}
      url: {{.}}
{{- end}}
oauth_config:
  scopes:
    bot:
      - chat:write
      - chat:write.public
      - commands
      - users:read
      - users:read.email
      - usergroups:write
settings:
  interactivity:
    is_enabled: true
{{- with .}}
    request_url: {{.}}
{{- end}}
  socket_mode_enabled: {{not .}}
  token_rotation_enabled: false
