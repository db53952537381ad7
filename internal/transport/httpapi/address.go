package httpapi

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// ForwardedFor is the header in which proxies, and the nodes of a cluster, name their client.
const ForwardedFor = "X-Forwarded-For"

// ClientAddress returns where a request comes from, well enough for a throttle and for nothing else.
// A peer on a private network is taken for a proxy, and believed. One on the internet is not.
func ClientAddress(r *http.Request) netip.Addr {
	client := parseAddress(r.RemoteAddr)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values(ForwardedFor), ","), ",")) {
		before := parseAddress(strings.TrimSpace(hop))
		// The tunnel between nodes has no address.
		if !before.IsValid() || client.IsValid() && !client.IsPrivate() && !client.IsLoopback() {
			break
		}
		client = before
	}
	return client
}

func parseAddress(text string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap()
	}
	address, _ := netip.ParseAddr(text) // The zero address says so.
	return address.Unmap()
}
