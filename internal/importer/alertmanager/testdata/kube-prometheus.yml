"global":
  "resolve_timeout": "5m"
"inhibit_rules":
- "equal": ["namespace", "alertname"]
  "source_matchers": ["severity = critical"]
  "target_matchers": ["severity =~ warning|info"]
- "equal": ["namespace"]
  "source_match": {"alertname": "InfoInhibitor"}
  "target_match_re": {"severity": "info"}
"receivers":
- "name": "Default"
  "email_configs": [{"to": "ops@example.org", "from": "am@example.org", "smarthost": "mail.example.org:25"}]
- "name": "Watchdog"
- "name": "Critical"
  "pagerduty_configs": [{"routing_key": "SECRET-pd"}]
- "name": "null"
"route":
  "group_by": ["namespace"]
  "group_interval": "5m"
  "group_wait": "30s"
  "receiver": "Default"
  "repeat_interval": "12h"
  "routes":
  - "matchers": ["alertname = Watchdog"]
    "receiver": "Watchdog"
  - "matchers": ["alertname = InfoInhibitor"]
    "receiver": "null"
  - "matchers": ["severity = critical"]
    "receiver": "Critical"
