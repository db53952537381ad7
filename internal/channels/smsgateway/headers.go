package smsgateway

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/muster-oncall/muster/events"
)

const maxHeaders = 20

var (
	headerName = regexp.MustCompile(`^[0-9A-Za-z_-]{1,100}$`)
	// Go's transport sets these headers itself.
	reservedHeaders = []string{"Host", "Content-Length", "Transfer-Encoding", "Connection"}
)

// Headers returns the templates of a connector's headers, by name.
func Headers(settings events.GatewaySettings) (headers map[string]string) {
	for line := range strings.Lines(settings.Headers) {
		if headers == nil {
			headers = map[string]string{}
		}
		name, value, _ := strings.Cut(line, ":")
		headers[name] = strings.TrimSpace(value)
	}
	return headers
}

// JoinHeaders returns headers in the form that is stored. Its errors do not repeat a value, which may be a secret.
func JoinHeaders(headers map[string]string) (string, error) {
	if len(headers) > maxHeaders {
		return "", fmt.Errorf("has %d entries, and the limit is %d", len(headers), maxHeaders)
	}
	lines := map[string]string{}
	for _, given := range slices.Sorted(maps.Keys(headers)) {
		name, value := http.CanonicalHeaderKey(strings.TrimSpace(given)), strings.TrimSpace(headers[given])
		switch {
		case !headerName.MatchString(name):
			return "", errors.New("has a name that is not a header's; a name has only letters, digits, - and _")
		case slices.Contains(reservedHeaders, name):
			return "", fmt.Errorf("cannot set %s, which follows from the request", name)
		case lines[name] != "":
			return "", fmt.Errorf("has %s twice", name)
		case strings.ContainsFunc(value, unicode.IsControl):
			return "", fmt.Errorf("has a line break or a control character in the value of %s", name)
		}
		lines[name] = name + ": " + value
	}
	return strings.Join(slices.Sorted(maps.Values(lines)), "\n"), nil
}
