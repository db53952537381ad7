package netguard_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier/netguard"
)

// These addresses are only judged, never dialled.
func TestAllows(t *testing.T) {
	const blocked = `127.0.0.1 127.8.9.1 ::1 0.0.0.0 :: 0.1.2.3 10.1.2.3 172.16.0.1 172.31.255.255 192.168.1.1 169.254.169.254
		fe80::1%eth0 fd00:ec2::254 100.100.100.200 168.63.129.16 192.0.0.192 198.18.0.1 224.0.0.1 255.255.255.255 ff02::1
		::ffff:127.0.0.1 ::ffff:10.0.0.1 ::127.0.0.1 64:ff9b::a9fe:a9fe 2002:7f00:1:: 2001:0:1::1`
	for address := range strings.FieldsSeq(blocked) {
		testkit.Equal(t, address, netguard.Guard{}.Allows(netip.MustParseAddr(address)), false)
	}
	for address := range strings.FieldsSeq("203.0.113.9 172.32.0.1 2001:db8::1 ::ffff:203.0.113.9 64:ff9b::cb00:7109") {
		testkit.Equal(t, address, netguard.Guard{}.Allows(netip.MustParseAddr(address)), true)
	}
	guard := netguard.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16")}}
	for address, want := range map[string]bool{"10.1.2.3": true, "::ffff:10.1.2.3": true, "10.2.0.1": false, "127.0.0.1": false} {
		testkit.Equal(t, address+" with a range allowed", guard.Allows(netip.MustParseAddr(address)), want)
	}
}
