package outgoing

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

// proxyError is a failure of the proxy, and not of the destination. Its text names neither, so users may see it.
type proxyError string

func (e proxyError) Error() string { return string(e) }

// ProxyFailure lets the notifier tell the error from others, whose text it must not show.
func (e proxyError) ProxyFailure() string { return string(e) }

const errProxyUnreachable = proxyError("the outgoing proxy could not be reached")

// Transport sends each request directly or through the proxy. Unlike an http.Client, it follows no redirects.
type Transport struct {
	direct, proxied *http.Transport
	bypass          bypassList
	// check, if set, judges a destination that the proxy would connect to.
	check func(ctx context.Context, host string) error
}

// RoundTrip implements [http.RoundTripper].
func (t *Transport) RoundTrip(request *http.Request) (*http.Response, error) {
	if t.proxied == nil || t.bypass.has(request.URL) {
		return t.direct.RoundTrip(request)
	}
	if t.check != nil {
		if err := t.check(request.Context(), request.URL.Hostname()); err != nil {
			if request.Body != nil {
				_ = request.Body.Close() // A RoundTripper must close it.
			}
			return nil, err
		}
	}
	response, err := t.proxied.RoundTrip(request)
	if failed, ok := errors.AsType[*net.OpError](err); ok && !errors.Is(err, errProxyUnreachable) {
		switch failed.Op {
		case "proxyconnect":
			return nil, proxyError("the TLS connection to the outgoing proxy failed; check --proxy and --ca-file")
		case "socks connect":
			return nil, proxyError("the outgoing proxy did not connect to the host")
		}
	}
	// Plain HTTP has no tunnel, so the proxy answers the request itself. The operator can mend this, so it must not be a final failure.
	if err == nil && fromProxy(response) {
		_ = response.Body.Close() // It was only read.
		return nil, refusal(response.StatusCode)
	}
	return response, err
}

// fromProxy reports whether an error response is the proxy's own. tinyproxy answers a wrong password with 401, as a receiver would.
func fromProxy(response *http.Response) bool {
	own := strings.HasPrefix(response.Header.Get("Server"), "tinyproxy") || response.Header.Get("X-Squid-Error") != ""
	return response.StatusCode == http.StatusProxyAuthRequired || own && response.StatusCode >= http.StatusBadRequest
}

// CloseIdleConnections closes the connections that no request is using.
func (t *Transport) CloseIdleConnections() {
	t.direct.CloseIdleConnections()
	if t.proxied != nil {
		t.proxied.CloseIdleConnections()
	}
}

func dialProxy(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, network, address)
	if err != nil {
		return nil, errProxyUnreachable
	}
	return conn, nil
}

func checkTunnel(_ context.Context, _ *url.URL, _ *http.Request, response *http.Response) error {
	if response.StatusCode != http.StatusOK {
		return refusal(response.StatusCode)
	}
	return nil
}

func refusal(status int) proxyError {
	text := strings.TrimSpace("the outgoing proxy answered HTTP " + strconv.Itoa(status) + " " + http.StatusText(status))
	if status == http.StatusProxyAuthRequired || status == http.StatusUnauthorized {
		text += "; check the username and password in --proxy"
	}
	return proxyError(text)
}
