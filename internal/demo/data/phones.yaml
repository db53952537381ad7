# These go through the connectors, which lead to the demo's own receiver. The numbers are reserved for fiction.
users:
  - username: owner
    contacts:
      - {channel: slack, name: Slack, address: U01OLIVIA}
      - {channel: sms, name: Mobile, address: "+14155550101", severities: [critical, error], delay: 5m}
      - {channel: voice, name: Mobile, address: "+14155550101", severities: [critical], delay: 10m}
  - username: ada
    contacts:
      - {channel: sms, name: Mobile, address: "+14155550102", severities: [critical]}
  - username: uma
    contacts:
      - {channel: slack, name: Slack, address: U01UMARAM}
  - username: rita
    contacts:
      - {channel: slack, name: Slack, address: U01RITAMO}
      - {channel: sms, name: Mobile, address: "+14155550103", severities: [critical]}

teams:
  - slug: payments
    contacts:
      - {channel: slack, name: "#payments-alerts", address: C01PAYMENTS}
