# The organisation on the day that it was founded. No address here may lead anywhere but to the demo's own receiver.
account:
  name: Larkspur Goods
  time_zone: Europe/London

roles:
  - slug: scheduler
    name: Scheduler
    permissions: ["overrides:write"]

connectors:
  - {slug: slack, name: Larkspur workspace, provider: slack, token: demo, base_url: "$INBOX/slack"}
  - {slug: twilio, name: Texts and calls, provider: twilio, token: demo, base_url: "$INBOX/twilio", account_sid: AC0123, from: "+14155550100"}

users:
  - username: owner
    name: Olivia Hart
    email: olivia@example.com
    time_zone: Europe/London
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/owner"}]
  - username: ada
    name: Ada Okafor
    email: ada@example.com
    role: admin
    time_zone: Europe/London
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/ada"}]
  - username: uma
    name: Uma Raman
    email: uma@example.com
    time_zone: Europe/Berlin
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/uma"}]
  - username: rita
    name: Rita Moreno
    email: rita@example.com
    role: responder
    custom_roles: [scheduler]
    time_zone: Europe/Madrid
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/rita"}]
  - username: sam
    name: Sam Whitfield
    email: sam@example.com
    role: stakeholder
    time_zone: America/New_York
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/sam"}]
  - username: gus
    name: Gus Lindqvist
    email: gus@example.com
    role: guest
    time_zone: Europe/Stockholm
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/gus"}]
  - username: kofi
    name: Kofi Mensah
    email: kofi@example.com
    time_zone: Africa/Accra
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/kofi"}]
  - username: mei
    name: Mei Tanaka
    email: mei@example.com
    time_zone: Asia/Tokyo
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/mei"}]
  - username: priya
    name: Priya Nair
    email: priya@example.com
    time_zone: Asia/Kolkata
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/priya"}]
  - username: ivan
    name: Ivan Petrov
    email: ivan@example.com
    role: responder
    time_zone: Europe/Sofia
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/ivan"}]
  - username: tomas
    name: Tomáš Novák
    email: tomas@example.com
    time_zone: Europe/Prague
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/tomas"}]
  # She has no contact, for the doctor to find.
  - username: noor
    name: Noor Haddad
    email: noor@example.com
    role: responder
    time_zone: Asia/Dubai
  - username: lucas
    name: Lucas Ferreira
    email: lucas@example.com
    time_zone: America/Sao_Paulo
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/lucas"}]
  - username: hana
    name: Hana Kim
    email: hana@example.com
    time_zone: America/Los_Angeles
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/hana"}]
  - username: zoe
    name: Zoë Laurent
    email: zoe@example.com
    time_zone: Europe/Paris
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/zoe"}]
  - username: omar
    name: Omar Farouk
    email: omar@example.com
    role: responder
    time_zone: Africa/Cairo
    contacts: [{channel: webhook, name: Pager, address: "$INBOX/omar"}]

teams:
  - slug: engineering
    name: Engineering
    description: Everyone who builds and runs the shop. Page one of the teams below it instead.
    join_policy: open
    members: [ada, uma, priya]
    grants: ["team.create:write"]
  - slug: infrastructure
    name: Infrastructure
    description: Kubernetes, the build farm and everything else that the product teams stand on.
    parent: engineering
    join_policy: approval
    metadata: {chat: "#infra", cost_centre: "4100"}
    members: [owner, ada, {user: kofi, role: admin}, mei, rita]
  - slug: dba
    name: DBA
    description: PostgreSQL, Redis and their backups.
    parent: infrastructure
    join_policy: approval
    members: [{user: priya, role: admin}, ivan, mei]
  - slug: network
    name: Network
    description: The edge, DNS and the links between our regions.
    parent: infrastructure
    members: [{user: tomas, role: admin}, noor]
  - slug: payments
    name: Payments
    description: Checkout, refunds and the connections to our payment providers.
    parent: engineering
    metadata: {chat: "#payments", cost_centre: "4200", tier: "1"}
    members: [{user: uma, role: admin}, rita, lucas, owner]
  - slug: billing
    name: Billing
    description: Invoices for business customers.
    parent: payments
    members: [lucas]
  - slug: storefront
    name: Storefront
    description: The website, the catalogue and search.
    parent: engineering
    join_policy: open
    members: [{user: hana, role: admin}, uma, gus]
  - slug: mobile
    name: Mobile
    description: The iOS and Android apps.
    parent: storefront
    members: [hana]
  - slug: security
    name: Security
    description: Detection and response. Its alerts can name people, so it is private.
    visibility: private
    members: [{user: zoe, role: admin}, omar]
  - slug: incident-command
    name: Incident command
    description: Steps in when an alert goes unanswered, and runs the large incidents.
    members: [ada, owner, priya]
  - slug: support
    name: Customer support
    description: Answers customers, and wants to hear of trouble before they do.
    join_policy: open
    members: [sam, hana]

calendars:
  - slug: office-hours
    name: London office hours
    hours: [{days: [mon-fri], from: "09:00", to: "17:30"}]
    holidays: ["01-01", "12-25", "12-26"]

schedules:
  - slug: infrastructure-primary
    name: Infrastructure primary
    description: A week each. Tokyo covers London's nights from Monday to Friday.
    owners: [infrastructure]
    layers:
      - {name: Weekly, users: [owner, kofi, rita, ada], start: "$TODAYT00:00", rotate: 1w}
      - {name: Nights, users: [mei], start: "$TODAYT00:00", restrictions: [{days: [mon-fri], from: "01:00", to: "07:00"}]}
    shares: {payments: read}
  - slug: payments-primary
    name: Payments primary
    description: The team's members take three days each.
    owners: [payments]
    time_zone: Europe/Berlin
    layers:
      - {name: Team, team: payments, start: "$TODAYT10:00", rotate: 3d}
  - slug: databases-primary
    name: Databases primary
    owners: [dba]
    layers:
      - {name: Weekly, users: [ivan, priya], start: "$TODAYT09:00", rotate: 1w}
  - slug: storefront-daytime
    name: Storefront daytime
    description: Nobody is on call at night, when the whole team is paged instead.
    owners: [storefront]
    layers:
      - {name: Days, users: [hana, uma], start: "$TODAYT08:00", rotate: 2d, restrictions: [{from: "08:00", to: "20:00"}]}

policies:
  - slug: infrastructure
    name: Infrastructure
    description: Whoever is on call, then the team, then incident command.
    owners: [infrastructure]
    steps:
      - {targets: ["schedule:infrastructure-primary"], wait: 10m}
      - {targets: ["team:infrastructure"], wait: 15m}
      - {targets: ["team:incident-command"], wait: 30m}
  - slug: payments
    name: Payments
    description: Every minute costs orders, so the steps are short.
    owners: [payments]
    repeat: 1
    steps:
      - {targets: ["schedule:payments-primary"], wait: 5m}
      - {targets: ["team:payments"], wait: 10m}
      - {targets: ["team:incident-command"], wait: 10m, mode: in_turn}
  - slug: databases
    name: Databases
    owners: [dba]
    steps:
      - {targets: ["schedule:databases-primary"], wait: 10m}
      - {targets: ["team:dba"], wait: 30m}
  - slug: storefront
    name: Storefront
    owners: [storefront]
    steps:
      - {targets: ["schedule:storefront-daytime"], wait: 15m}
      - {targets: ["team:storefront"], wait: 30m}

slas:
  - slug: gold
    name: Gold
    acknowledge_within: 15m
    resolve_within: 4h
    severities:
      critical: {acknowledge_within: 5m, resolve_within: 2h}
      info: {}
    warn_percent: 80
    escalate_to: ["team:incident-command"]
    levels: [{after: 30m, targets: ["user:ada"]}]
  - slug: silver
    name: Silver
    acknowledge_within: 20m
    severities:
      info: {}
  - slug: office-hours
    name: Office hours
    acknowledge_within: 4h
    resolve_within: 16h
    calendar: office-hours

sources:
  - slug: prometheus
    name: Prometheus
    description: Metrics from the production clusters.
    owners: [infrastructure]
    policy: infrastructure
    sla: silver
    team_label: team
    routes:
      - {matchers: ['env="staging"'], mute: true}
      - {matchers: ['service=~"postgres|redis"'], policy: databases, sla: gold}
    inhibitions:
      - {when: ['alertname="NodeDown"'], hold: ['severity="warning"'], equal: [instance]}
    shares: {dba: execute, network: execute}
  - slug: grafana
    name: Grafana
    description: Rules on the payment dashboards.
    owners: [payments]
    policy: payments
    sla: gold
    routes:
      - {matchers: ['severity="info"'], targets: ["user:uma"]}
  - slug: uptime
    name: Uptime checks
    description: Probes of the shop from five cities, in the vendor's own JSON.
    owners: [storefront]
    policy: storefront
    sla: silver
    acknowledge_timeout: 4h
    mapping:
      key: "{{check.id}}"
      summary: "{{check.name}} is {{status}}"
      state: status
      states: {up: resolved}
  - slug: sentry
    name: Sentry
    description: New and returning errors in the website and the apps.
    owners: [storefront]
    targets: ["team:storefront"]
    sla: office-hours
    group_by: [release]
    quota: 600
    routes:
      - {matchers: ['platform=~"ios|android"'], targets: ["team:mobile"]}
  - slug: siem
    name: SIEM
    description: Detections from the audit logs.
    owners: [security]
    targets: ["team:security"]
    sla: silver
  - slug: invoicing
    name: Invoicing jobs
    description: CloudEvents from the batch that sends invoices.
    owners: [payments]
    targets: ["team:billing", "user:uma"]
  - slug: nightly-backup
    name: Nightly backup
    description: Pings when the backup has been verified.
    owners: [dba]
    targets: ["team:dba"]
    heartbeat: 2d

services:
  - {slug: website, name: Website, description: Browsing the shop and signing in., owners: [storefront]}
  - {slug: search, name: Search, description: Finding products., owners: [storefront]}
  - {slug: checkout, name: Checkout, description: Paying for an order., owners: [payments], shares: {support: read}}
  - {slug: orders-api, name: Orders API, description: Placing and tracking orders., owners: [payments, dba]}
  - {slug: build-farm, name: Build farm, description: Builds and deployments., owners: [infrastructure]}

status_pages:
  - slug: shop
    name: Larkspur Goods status
    description: How the shop is doing right now.
    owners: [support]
    services: [website, search, checkout, orders-api]
    public: true
  - slug: internal
    name: Internal tools
    owners: [infrastructure]
    services: [build-farm]

automations:
  - slug: breach-ticket
    name: Ticket for a missed deadline
    description: Someone reviews each breach in the morning.
    owners: [infrastructure]
    on: [sla.breached]
    url: $INBOX/tickets
    headers: {Authorization: Bearer a-token}
    body: {title: "{{title}}", link: "{{url}}"}
    save: {ticket: sid}
