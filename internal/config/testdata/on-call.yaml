account:
  time_zone: Europe/Berlin

roles: []

connectors: []

users:
  - username: ana
    shift_reminders: [1d, 1h]
    contacts:
      - channel: email
        address: ana@example.org
        during: office
      - channel: email
        address: pager@example.org
        repeat_every: 2m
        outside: office
  - username: ben
  - username: owner
    role: owner

teams:
  - slug: payments
    policy: ladder
    members: [ana, ben]
    contacts:
      - channel: email
        address: payments@example.org
        outside: patching

calendars:
  - slug: office
    hours:
      - days: [mon-fri]
        from: "09:00"
        to: "17:00"
    holidays: ["12-25"]
  - slug: patching
    hours:
      - days: [tue]
        from: "22:00"
        to: "02:00"
        days_of_month: ["8:14"]
        months: [jan, feb, mar, oct]
        time_zone: Asia/Kolkata
      - dates: ["2027-12-20:2028-01-05"]

schedules:
  - slug: primary
    layers:
      - team: payments
        start: "2027-01-01T09:00"
        rotate: "1mo"
      - users: [ben, ana]
        start: "2027-01-04T09:00"
        rotate: 1d
        restrictions:
          - days: [mon-fri]
        time_zone: America/New_York
        mode: add
        skip_empty_turns: true
        holidays: office
        on_holidays: include
    notify: [payments]

policies:
  - slug: ladder
    steps:
      - targets: [schedule:primary]
      - targets: [schedule:primary/next, team:payments]
    fallback_when_exhausted: true

slas: []

sources:
  - slug: prom
    targets: [team:payments]
    page_after: 2m
    keep_open_for: 10m
    notify: [payments]
    routes:
      - matchers: ['severity="warning"']
        hold_during: patching
        hold_outside: office
        page_after: 0s
      - targets: [user:ben]
        during: office
        outside: patching
        keep_open_for: 1h
        notify: [payments]

services: []

status_pages: []

automations: []
