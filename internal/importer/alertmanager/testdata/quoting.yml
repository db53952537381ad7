route:
  receiver: a
  routes:
    - {receiver: b, continue: true, matchers: ['x=~"\bdb\d+"']}
    - {receiver: c, continue: true, matchers: ['x="a\tb"']}
    - {receiver: d, continue: true, matchers: ["x='db'"]}
    - {receiver: e, continue: true, matchers: ['x = two words , y!=1,']}
    - {receiver: f, continue: true, matchers: ['{x="a,\"b\""}']}
    - {receiver: g, continue: true, matchers: ['x=~db\\d']}
    - {receiver: h, continue: true, matchers: ['x==db']}
    - {receiver: i, continue: true, matchers: ['x=a y=1']}
    - {receiver: j, continue: true, matchers: ['x=', 'y=~"1{1,2}"']}
receivers:
  - {name: a, webhook_configs: &hook [{url: "http://127.0.0.1:9/"}]}
  - {name: b, webhook_configs: *hook}
  - {name: c, webhook_configs: *hook}
  - {name: d, webhook_configs: *hook}
  - {name: e, webhook_configs: *hook}
  - {name: f, webhook_configs: *hook}
  - {name: g, webhook_configs: *hook}
  - {name: h, webhook_configs: *hook}
  - {name: i, webhook_configs: *hook}
  - {name: j, webhook_configs: *hook}
