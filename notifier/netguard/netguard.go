// Package netguard prevents server-side request forgery: it keeps user-supplied URLs from reaching the server's own network.
package netguard

import (
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"syscall"
	"time"

	"github.com/muster-oncall/muster/notifier/internal/fdlimit"
)

// ErrBlocked is the error for dialling an address that is not allowed.
var ErrBlocked = errors.New("the address is private, loopback or link-local; the operator can allow its range with --allow-webhook-net")

var (
	// special has the non-public ranges that netip does not know.
	special = prefixes(
		"0.0.0.0/8", "100.64.0.0/10", "192.0.0.0/24", "198.18.0.0/15", "240.0.0.0/4",
		"168.63.129.16/32", // Azure's host services.
		"::/96", "64:ff9b:1::/48", "100::/64", "2001::/32", "fec0::/10",
	)
	nat64     = netip.MustParsePrefix("64:ff9b::/96")
	sixToFour = netip.MustParsePrefix("2002::/16")
)

func prefixes(texts ...string) []netip.Prefix {
	list := make([]netip.Prefix, len(texts))
	for i, text := range texts {
		list[i] = netip.MustParsePrefix(text)
	}
	return list
}

// Guard allows public addresses, and those in the ranges that it lists.
type Guard struct {
	Allowed []netip.Prefix
}

// Allows reports whether the address may be dialled.
func (g Guard) Allows(addr netip.Addr) bool {
	addr = innermost(addr)
	contains := func(p netip.Prefix) bool { return p.Contains(addr) }
	if slices.ContainsFunc(g.Allowed, contains) {
		return true
	}
	return addr.IsGlobalUnicast() && !addr.IsPrivate() && !slices.ContainsFunc(special, contains)
}

// innermost returns the IPv4 address that is embedded in an IPv6 address, or else the address itself.
func innermost(addr netip.Addr) netip.Addr {
	addr = addr.WithZone("").Unmap()
	raw := addr.As16()
	switch {
	case nat64.Contains(addr):
		return netip.AddrFrom4([4]byte(raw[12:]))
	case sixToFour.Contains(addr):
		return netip.AddrFrom4([4]byte(raw[2:6]))
	}
	return addr
}

// dialer checks each address after name resolution, just before it connects, so that a DNS record cannot change between the check and the use.
func (g Guard) dialer() *net.Dialer {
	return &net.Dialer{Timeout: 10 * time.Second, Control: func(_, address string, _ syscall.RawConn) error {
		if target, err := netip.ParseAddrPort(address); err != nil || !g.Allows(target.Addr()) {
			return ErrBlocked
		}
		return nil
	}}
}

// Transport returns a transport that dials only what the guard allows. It uses no proxy, because the guard would then
// check the proxy's address instead of the receiver's. Unlike an http.Client, it follows no redirects.
func (g Guard) Transport() *http.Transport {
	return &http.Transport{
		DialContext:            g.dialer().DialContext,
		ForceAttemptHTTP2:      true,
		DisableCompression:     true,
		MaxIdleConns:           fdlimit.Idle(),
		MaxIdleConnsPerHost:    256,
		IdleConnTimeout:        time.Minute,
		TLSHandshakeTimeout:    10 * time.Second,
		MaxResponseHeaderBytes: 64 << 10,
		HTTP2:                  &http.HTTP2Config{SendPingTimeout: 15 * time.Second},
	}
}

// Blocks reports whether a URL is certain to be blocked. It does no DNS lookup, so a URL that passes can still be blocked when it is dialled.
func (g Guard) Blocks(address string) bool {
	parsed, err := url.Parse(address)
	if err != nil {
		return false
	}
	if parsed.Hostname() == "localhost" {
		return !g.Allows(netip.AddrFrom4([4]byte{127, 0, 0, 1})) && !g.Allows(netip.IPv6Loopback())
	}
	addr, err := netip.ParseAddr(parsed.Hostname())
	return err == nil && !g.Allows(addr)
}
