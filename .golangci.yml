version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - depguard
    - errorlint
    - exhaustive
    - forbidigo
    - funlen
    - gocognit
    - gocritic
    - lll
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    funlen:
      lines: 70
      statements: -1
    gocognit:
      min-complexity: 25
    lll:
      line-length: 160
    nolintlint:
      require-explanation: true
      require-specific: true
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.Sleep$
          msg: wait on a signal or a fake clock
        - pattern: ^time\.(Now|Since|Until)$
          msg: pure code is given the time
    # The import rule: a package imports only from the layers above its own in docs/architecture.md.
    depguard:
      rules:
        events:
          files: ["${base-path}/events/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/projections, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/authz, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/routing, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/notifier, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal, desc: it is a lower layer }
        projections:
          files: ["${base-path}/projections/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/authz, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/routing, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/notifier, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal, desc: it is a lower layer }
        authz:
          files: ["${base-path}/authz/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/routing, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/notifier, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal, desc: it is a lower layer }
        routing:
          files: ["${base-path}/routing/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/notifier, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal, desc: it is a lower layer }
        notifier:
          files: ["${base-path}/notifier/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/internal, desc: it is a lower layer }
        commands:
          files: ["${base-path}/internal/commands/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/notifier, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/engine, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/intake, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/api, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/web, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/server, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/cli, desc: it is a lower layer }
        engine:
          files: ["${base-path}/internal/engine/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/projections/readmodel, desc: paging never waits for SQL }
            - { pkg: github.com/muster-oncall/muster/internal/transport/intake, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/api, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/web, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/server, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/cli, desc: it is a lower layer }
        intake:
          files: ["${base-path}/internal/transport/intake/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/internal/transport/api, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/web, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/server, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/cli, desc: it is a lower layer }
        api:
          files: ["${base-path}/internal/transport/api/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/internal/transport/web, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/server, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/cli, desc: it is a lower layer }
        web:
          files: ["${base-path}/internal/transport/web/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/internal/server, desc: it is a lower layer }
            - { pkg: github.com/muster-oncall/muster/internal/transport/cli, desc: it is a lower layer }
        server:
          files: ["${base-path}/internal/server/**", "!$test"]
          deny:
            - { pkg: github.com/muster-oncall/muster/internal/transport/cli, desc: it is a lower layer }
        pure:
          files: ["${base-path}/events/*.go", "${base-path}/projections/*.go", "${base-path}/authz/*.go", "${base-path}/routing/*.go", "${base-path}/internal/commands/*.go", "${base-path}/internal/config/*.go", "${base-path}/internal/analysis/explain/*.go", "${base-path}/internal/analysis/whatif/*.go", "!$test"]
          deny:
            - { pkg: os, desc: this package does no I/O }
            - { pkg: net/http, desc: this package does no I/O }
            - { pkg: database/sql, desc: this package does no I/O }
            - { pkg: log, desc: this package does no I/O }
            - { pkg: crypto/rand, desc: this package does no I/O }
            - { pkg: github.com/nats-io, desc: this package does no I/O }
            - { pkg: github.com/muster-oncall/muster/events/eventlog, desc: this package does no I/O }
            - { pkg: github.com/muster-oncall/muster/projections/readmodel, desc: this package does no I/O }
  exclusions:
    presets: [std-error-handling]
    rules:
      - path-except: ^(events|projections|authz|routing|internal/(commands|config|explain|rehearsal))/[^/]+\.go$
        text: pure code is given the time
      - path: _test\.go$
        text: pure code is given the time
      # A table of cases is as long as it needs to be.
      - path: _test\.go$
        linters: [funlen, gocognit, lll]
      # These implement an interface, whose comment says it once.
      - text: exported method \w+\.(EventType|AlertID|Write|String) should have comment
        linters: [revive]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/muster-oncall/muster]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
