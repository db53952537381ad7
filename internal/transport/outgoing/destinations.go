package outgoing

import (
	"context"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/net/idna"

	"github.com/muster-oncall/muster/notifier/netguard"
)

const (
	// Behind a proxy, DNS often never answers for outside names. A page waits for it only briefly, and once for each host in a while.
	lookupTimeout = time.Second
	rememberFor   = 10 * time.Minute
	maxRemembered = 4096
)

var (
	// A proxy's resolver reads names such as 2130706433, 127.1 and 0x7f.1 as IPv4 addresses.
	endsInNumber = regexp.MustCompile(`(^|\.)(\d+|0x[0-9a-f]*)$`)
	// No public host is in these domains.
	internalDomains = []string{"internal", "local", "localdomain", "home.arpa", "svc"}
)

type lookupFunc func(ctx context.Context, network, host string) ([]netip.Addr, error)

// destinations applies the address guard to the hosts that a proxy connects to, as far as their addresses can be known here.
type destinations struct {
	guard  netguard.Guard
	lookup lookupFunc
	mu     sync.Mutex
	// unanswered has the time at which each host's last lookup timed out.
	unanswered map[string]time.Time
}

func newDestinations(guard netguard.Guard, lookup lookupFunc) *destinations {
	return &destinations{guard: guard, lookup: lookup, unanswered: map[string]time.Time{}}
}

func (d *destinations) check(ctx context.Context, host string) error {
	if !d.allows(ctx, host) {
		return netguard.ErrBlocked
	}
	return nil
}

func (d *destinations) allows(ctx context.Context, host string) bool {
	// The proxy is sent the ASCII form, in which full-width digits and letters have become plain ones.
	if ascii, err := idna.Lookup.ToASCII(host); err == nil {
		host = ascii
	}
	host = canonical(host)
	if addr, err := netip.ParseAddr(host); err == nil {
		return d.guard.Allows(addr)
	}
	switch {
	case endsInNumber.MatchString(host):
		return false
	case inDomain(host, "localhost"):
		return !d.guard.Blocks("http://localhost")
	}
	if addrs := d.resolve(ctx, host); len(addrs) > 0 {
		// The proxy may choose any of them.
		return !slices.ContainsFunc(addrs, func(addr netip.Addr) bool { return !d.guard.Allows(addr) })
	}
	return strings.Contains(host, ".") && !slices.ContainsFunc(internalDomains, func(domain string) bool { return inDomain(host, domain) })
}

// resolve returns no address if the host is not known here.
func (d *destinations) resolve(ctx context.Context, host string) []netip.Addr {
	d.mu.Lock()
	last := d.unanswered[host]
	d.mu.Unlock()
	if time.Since(last) < rememberFor {
		return nil
	}
	limited, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	addrs, _ := d.lookup(limited, "ip", host)
	if len(addrs) == 0 && limited.Err() != nil && ctx.Err() == nil {
		d.mu.Lock()
		defer d.mu.Unlock()
		if len(d.unanswered) >= maxRemembered {
			clear(d.unanswered)
		}
		d.unanswered[host] = time.Now()
	}
	return addrs
}
