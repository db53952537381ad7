package outgoing

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var domainPattern = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)

// bypassList is the value of --no-proxy. The standard library's rules are not used, since they never send loopback through a proxy, and ignore mistakes.
type bypassList []bypassRule

// bypassRule matches a range of addresses, or a domain and the names below it. With neither, it matches every host.
type bypassRule struct {
	prefix netip.Prefix
	domain string
	// port is empty for any port.
	port string
}

func parseBypassList(written string) (list bypassList, _ error) {
	for _, entry := range strings.FieldsFunc(strings.ToLower(written), func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }) {
		rule, ok := parseBypassRule(entry)
		if !ok {
			return nil, fmt.Errorf("entry %d of --no-proxy is not valid; write a domain, an IP address or a range, like example.org,10.0.0.0/8", len(list)+1)
		}
		list = append(list, rule)
	}
	return list, nil
}

func parseBypassRule(entry string) (rule bypassRule, ok bool) {
	if prefix, err := netip.ParsePrefix(entry); err == nil || entry == "*" {
		return bypassRule{prefix: prefix.Masked()}, true
	}
	if host, port, err := net.SplitHostPort(entry); err == nil {
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return rule, false
		}
		entry, rule.port = host, port
	}
	if addr, err := netip.ParseAddr(strings.Trim(entry, "[]")); err == nil {
		rule.prefix = netip.PrefixFrom(addr.Unmap(), addr.Unmap().BitLen())
		return rule, true
	}
	rule.domain = strings.Trim(strings.TrimPrefix(entry, "*."), ".")
	return rule, domainPattern.MatchString(rule.domain)
}

func (l bypassList) has(destination *url.URL) bool {
	host := canonical(destination.Hostname())
	port := cmp.Or(destination.Port(), map[string]string{"http": "80", "https": "443"}[destination.Scheme])
	addr, _ := netip.ParseAddr(host) // No range contains the zero address.
	return slices.ContainsFunc(l, func(rule bypassRule) bool {
		switch {
		case rule.port != "" && rule.port != port:
			return false
		case rule.prefix.IsValid():
			return rule.prefix.Contains(addr.Unmap())
		default:
			return rule.domain == "" || inDomain(host, rule.domain)
		}
	})
}

func canonical(host string) string { return strings.TrimRight(strings.ToLower(host), ".") }

func inDomain(host, domain string) bool { return host == domain || strings.HasSuffix(host, "."+domain) }
