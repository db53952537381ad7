# Pinned here rather than in go.mod, so that the linter's dependencies are not Muster's.
LINT_VERSION := v2.15.0
LINT := bin/golangci-lint-$(LINT_VERSION)

.PHONY: build test race lint bench fuzz

build:
	CGO_ENABLED=0 go build -o bin/ ./cmd/muster ./cmd/musterbench

test:
	go test ./...

# Left out are the end-to-end tests, whose binary is built without the detector, and the packages that start no goroutine.
SERIAL := /(internal/(e2e|commands|config|doctor|explain|rehearsal|cli)|routing|authz|deploy)(/|$$)|/(projections|events)$$
race:
	go test -race $$(go list ./... | grep -Ev '$(SERIAL)')

lint: $(LINT)
	go build ./...
	go vet ./...
	go mod tidy -diff
	$(LINT) run
	cd internal/e2e/clients && go vet ./... && go mod tidy -diff && $(CURDIR)/$(LINT) run

bench: build
	bin/musterbench fanout --muster bin/muster

# Runs every fuzz target in turn.
FUZZTIME ?= 1m
fuzz:
	grep -rHo '^func Fuzz\w*' --include='*_test.go' . | while IFS=' :' read -r file _ target; do \
		go test "$$(dirname "$$file")" -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) || exit; \
	done

$(LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@
