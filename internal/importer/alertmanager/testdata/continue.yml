route:
  receiver: "null"
  routes:
    - matchers: [env=prod]
      receiver: a
      continue: true
      routes:
        - &urgent {matchers: [severity=critical, team=db], receiver: b}
        - matchers: [team=~"db|web"]
          receiver: c
          continue: true
          routes:
            - {matchers: [severity=info], receiver: "null"}
        - {matchers: [severity!=""], receiver: d}
    - {<<: *urgent, receiver: d}
    - matchers: [team=web]
      receiver: b
      routes:
        - {receiver: a, continue: true}
        - {matchers: [env=test]}
receivers:
  - {name: "null"}
  - {name: a, webhook_configs: &hook [{url: "http://127.0.0.1:9/"}]}
  - {name: b, webhook_configs: *hook}
  - {name: c, webhook_configs: *hook}
  - {name: d, webhook_configs: *hook}
