package httpapi_test

import (
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

func TestOnlyAPrivatePeerIsBelievedAboutItsClient(t *testing.T) {
	for _, c := range []struct{ peer, forwarded, want string }{
		{"192.0.2.1:1", "198.51.100.7", "192.0.2.1"},
		{"10.0.0.1:1", "", "10.0.0.1"},
		{"10.0.0.1:1", "unknown", "10.0.0.1"},
		{"127.0.0.1:1", "203.0.113.9, 198.51.100.7:4711, 10.0.0.2", "198.51.100.7"},
		{"[::ffff:192.0.2.1]:1", "", "192.0.2.1"},
		{"tunnel", "198.51.100.7", "198.51.100.7"},
	} {
		r := &http.Request{RemoteAddr: c.peer, Header: http.Header{httpapi.ForwardedFor: {c.forwarded}}}
		if got := httpapi.ClientAddress(r).String(); got != c.want {
			t.Errorf("%+v gave %s", c, got)
		}
	}
}
