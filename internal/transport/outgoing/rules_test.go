package outgoing

import (
	"context"
	"errors"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/notifier/netguard"
)

func TestNoProxyMatchesDomainsAddressesRangesAndPorts(t *testing.T) {
	list, err := parseBypassList(" Corp.example, .lab.example;*.test.example 10.0.0.0/8,192.168.1.5,chat.example:8443,[fd00::1]:443,fd01::1")
	if err != nil {
		t.Fatal(err)
	}
	for address, want := range map[string]bool{
		"https://corp.example": true, "https://a.b.CORP.example.": true, "https://notcorp.example": false, "https://corp.example.org": false,
		"http://lab.example": true, "http://x.test.example": true, "http://10.1.2.3:99": true, "http://[::ffff:10.1.2.3]": true, "http://11.0.0.1": false,
		"http://192.168.1.5": true, "http://192.168.1.50": false, "https://chat.example:8443": true, "https://chat.example": false,
		"https://[fd00::1]": true, "http://[fd00::1]": false, "http://[fd01::1]": true, "http://127.0.0.1": false,
	} {
		if parsed, _ := url.Parse(address); list.has(parsed) != want {
			t.Errorf("%s goes directly: want %t", address, want)
		}
	}
	if all, _ := parseBypassList("*"); !all.has(&url.URL{Scheme: "https", Host: "example.org"}) {
		t.Error("* does not match every host")
	}
}

func TestBadSettingsAreRefusedWithTheCauseAndWithoutThePassword(t *testing.T) {
	const proxy = "proxy.example:3128"
	for settings, want := range map[Settings]string{
		{Proxy: "ftp://u:hunter2@proxy.example"}:           "must begin with http://",
		{Proxy: "http://u:hunter2%@proxy.example"}:         "percent-encode",
		{Proxy: "http://u:12/hunter2@proxy.example"}:       "percent-encode",
		{Proxy: "http://proxy.example/wpad.pac"}:           "not a proxy's URL",
		{NoProxy: "example.org"}:                           "--no-proxy needs --proxy",
		{Proxy: proxy, NoProxy: "a.example,10.0.0.0/33"}:   "entry 2 of --no-proxy",
		{Proxy: proxy, NoProxy: "https://u:hunter2@a.org"}: "entry 1 of --no-proxy",
		{Proxy: proxy, NoProxy: "10.*"}:                    "entry 1 of --no-proxy",
		{CAFile: "missing.pem"}:                            "cannot read --ca-file",
		{CAFile: "rules_test.go"}:                          "holds no certificate",
	} {
		if _, err := New(settings); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%+v: got %v, want %q", settings, err, want)
		}
	}
}

func TestGuardJudgesWhatCanBeKnownOfAProxiedDestination(t *testing.T) {
	known := map[string][]string{
		"public.example": {"93.184.216.34"}, "private.example": {"192.168.0.7"}, "both.example": {"93.184.216.34", "fd00::1"},
		"allowed.example": {"10.1.0.9"}, "chat": {"10.1.0.9"}, "chat.corp.internal": {"10.1.0.9"},
	}
	guard := netguard.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16")}}
	d := newDestinations(guard, func(_ context.Context, _, host string) (addrs []netip.Addr, _ error) {
		for _, addr := range known[host] {
			addrs = append(addrs, netip.MustParseAddr(addr))
		}
		return addrs, nil
	})
	allowed := []string{"93.184.216.34", "10.1.0.9", "public.example", "allowed.example", "unknown.example", "unknown.example.", "chat", "chat.corp.internal", "1.example"}
	blocked := []string{
		"127.0.0.1", "127.0.0.1.", "::1", "::ffff:192.168.0.7", "fe80::1%eth0", "2130706433", "127.1", "0x7F.1", "0177.0.0.1", "0x7f000001", "１２７.０.０.１",
		"localhost", "LOCALHOST.", "app.localhost", "private.example", "Private.Example.", "both.example", "intranet", "wiki.corp.internal", "db.default.svc",
	}
	for _, host := range allowed {
		if err := d.check(t.Context(), host); err != nil {
			t.Errorf("%s: %v", host, err)
		}
	}
	for _, host := range blocked {
		if err := d.check(t.Context(), host); !errors.Is(err, netguard.ErrBlocked) {
			t.Errorf("%s is not blocked", host)
		}
	}
}

func TestSilentResolverDelaysOnlyTheFirstRequestToAHost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDestinations(netguard.Guard{}, func(ctx context.Context, _, _ string) ([]netip.Addr, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		})
		for i, want := range []time.Duration{lookupTimeout, 0, lookupTimeout} {
			began := time.Now()
			if err := d.check(t.Context(), "hooks.example"); err != nil || time.Since(began) != want {
				t.Errorf("request %d: got %v after %s, want a wait of %s", i+1, err, time.Since(began), want)
			}
			<-time.After(rememberFor * 2 / 3)
		}
	})
}
