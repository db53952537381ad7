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
    # The import rule is checked by docs/architecture_test.go.
    depguard:
      rules:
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
      - path-except: ^(events|projections|authz|routing|internal/(commands|config|analysis/explain|analysis/whatif))/[^/]+\.go$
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
