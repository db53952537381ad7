package httpapi

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// ForwardedFor is the header in which proxies, and the nodes of a cluster, name their client.
const ForwardedFor = "X-Forwarded-For"

// ClientAddress returns the address that a request comes from. It is reliable enough for rate limits, and for nothing else.
// A peer on a private network is treated as a proxy, so its X-Forwarded-For is trusted. A public peer is not trusted.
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
	address, _ := netip.ParseAddr(text) // Invalid text gives the zero address.
	return address.Unmap()
}
