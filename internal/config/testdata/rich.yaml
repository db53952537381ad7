account:
  name: Acme Café
  fallback: team:ops/*
  time_zone: Europe/Berlin

roles:
  - slug: auditor
    name: Auditor
    permissions: [alerts:read]

connectors:
  - slug: ntfy
    provider: ntfy
  - slug: twilio
    provider: twilio
    token: ${CONNECTOR_TWILIO_TOKEN}
    account_sid: AC123
    from: "+14155550100"

users:
  - username: a-b
    role: guest
    contacts:
      - channel: ntfy
        address: ${USER_A_B_NTFY}
  - username: a.b
    role: stakeholder
    contacts:
      - channel: ntfy
        address: ${USER_A_B_NTFY_2}
  - username: ana
    name: Ana Núñez
    email: ana@example.org
    role: owner
    time_zone: America/Lima
    contacts:
      - channel: webhook
        address: ${USER_ANA_WEBHOOK}
        secret: ${USER_ANA_WEBHOOK_SECRET}
      - channel: sms
        address: "+14155550123"
        name: Mobile
        severities: [critical]
        delay: 5m
        bundle: false
        connector: twilio
  - username: ben
    custom_roles: [auditor]
  - username: owner
    role: responder

teams:
  - slug: db
    description: |-
      Databases.

      And their backups: all of them.
    metadata:
      code: "007"
      "no": "no"
    visibility: private
    parent: ops
    resource_sharing: admins
    members:
      - user: ben
        role: responder
        custom_roles: [auditor]
      - owner
  - slug: empty
    parent: db
    members: []
  - slug: ops
    join_policy: open
    members:
      - a-b
      - ana
      - user: owner
        role: user
    grants: [team.create:write]
    contacts:
      - channel: slack
        address: ${TEAM_OPS_SLACK}

calendars:
  - slug: office
    time_zone: Europe/London
    hours:
      - days: [mon-fri]
        from: "09:00"
        to: "17:00"
      - days: [sat]
    holidays: ["12-25", "2027-03-26"]

schedules:
  - slug: primary
    owners: [ops]
    layers:
      - users: [ben, ana]
        start: "2027-01-04T09:00"
      - name: Nights
        team: ops
        start: "2027-01-04T09:00"
        end: "2028-01-01T00:00"
        rotate: 1d
        restrictions:
          - from: "22:00"
            to: "06:00"
    shares:
      db: execute

policies:
  - slug: ladder
    steps:
      - targets: [schedule:primary]
        wait: 0s
      - targets: [team:db, user:ana]
        mode: in_turn
      - targets: [team:ops]
        require_all: true
    repeat: 2

slas:
  - slug: gold
    acknowledge_within: 15m
    severities:
      critical:
        acknowledge_within: 5m
      info: {}
    calendar: office
    warn_percent: 80
    escalate_to: [user:ana]
    levels:
      - after: 30m
        targets: [team:ops]

sources:
  - slug: prom
    owners: [db, ops]
    targets: [team:ops]
    policy: ladder
    sla: gold
    acknowledge_timeout: 1h
    routes:
      - matchers: ['env=~"dev|\\d+"']
        mute: true
      - matchers: ['service="db"']
        targets: [team:db]
        sla: gold
        continue: true
    team_label: team
    mapping:
      summary: "{{ title }}: {{ host }}"
      severities:
        p1: critical
    group_by: [alertname]
    group_wait: 30s
    inhibitions:
      - when: ['alertname="Down"']
        hold: []
        equal: [host]
    heartbeat: 5m
    quota: 600

services:
  - slug: checkout

status_pages:
  - slug: shop
    services: [checkout]
    public: true

automations: []
