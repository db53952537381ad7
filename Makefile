# Pinned here rather than in go.mod, so that the tools' dependencies are not Muster's.
LINT := bin/golangci-lint-v2.15.0
TEMPL := bin/templ-$(shell go list -m -f '{{.Version}}' github.com/a-h/templ)

.PHONY: build dist generate test race lint bench fuzz screenshot

build:
	CGO_ENABLED=0 go build -o bin/ ./cmd/muster ./cmd/musterbench

VERSION ?= $(shell git describe --tags --always --dirty)
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64
dist:
	deploy/dist.sh $(VERSION) $(PLATFORMS)

generate: $(TEMPL)
	$(TEMPL) fmt -log-level warn internal/transport/web
	$(TEMPL) generate -log-level warn -path internal/transport/web
	go test ./internal/transport/cli ./internal/config -run TestReferenceIsUpToDate -update

test:
	go test ./...

# Through GOFLAGS, the binaries that the tests build get the detector too. A race ends them, which fails their test.
race:
	GOFLAGS="$$(go env GOFLAGS) -race" GORACE="halt_on_error=1 atexit_sleep_ms=0" go test -timeout 20m ./...

lint: $(LINT) $(TEMPL)
	$(TEMPL) generate -log-level warn -check -path internal/transport/web
	go build ./...
	go vet ./...
	go mod tidy -diff
	$(LINT) run
	cd internal/test/e2e/clients && go vet ./... && go mod tidy -diff && $(CURDIR)/$(LINT) run

bench: build
	bin/musterbench speed --muster bin/muster

screenshot:
	go test ./internal/test/journeys -run Picture -picture $(CURDIR)/docs/screenshot.png

# Runs every fuzz target in turn.
FUZZTIME ?= 1m
fuzz:
	grep -rHo '^func Fuzz\w*' --include='*_test.go' . | while IFS=' :' read -r file _ target; do \
		go test "$$(dirname "$$file")" -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) || exit; \
	done

$(LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(lastword $(subst -, ,$@))
	mv bin/golangci-lint $@

$(TEMPL):
	GOBIN=$(CURDIR)/bin go install github.com/a-h/templ/cmd/templ@$(lastword $(subst -, ,$@))
	mv bin/templ $@
