route:
  receiver: ops
  routes:
    - match_re: {service: ^(web|api)$}
      receiver: web
      routes:
        - match: {severity: critical}
          receiver: Web Pager
    - match: {service: files}
      routes:
        - {match: {severity: page}, receiver: db}
        - {match: {code: 010}, receiver: web}
    - matchers: ['{service="db", env!="test"}']
      receiver: db
      routes:
        - {match: {owner: web}, receiver: web, continue: yes}
        - {match: {severity: error}, receiver: Web Pager}
receivers:
  - {name: ops, webhook_configs: &hook [{url: "http://127.0.0.1:9/"}]}
  - {name: web, webhook_configs: *hook}
  - {name: Web Pager, webhook_configs: *hook}
  - {name: db, webhook_configs: *hook}
