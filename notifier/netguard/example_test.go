package netguard_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"

	"github.com/muster-oncall/muster/notifier/netguard"
)

func ExampleGuard_Allows() {
	guard := netguard.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16")}}
	for _, address := range []string{"203.0.113.7", "10.1.2.3", "10.2.0.1", "::ffff:127.0.0.1"} {
		fmt.Println(address, guard.Allows(netip.MustParseAddr(address)))
	}

	// Output:
	// 203.0.113.7 true
	// 10.1.2.3 true
	// 10.2.0.1 false
	// ::ffff:127.0.0.1 false
}

// The zero Guard blocks a server on the same machine.
func ExampleGuard_Transport() {
	local := httptest.NewServer(http.NotFoundHandler())
	defer local.Close()

	request, _ := http.NewRequestWithContext(context.Background(), http.MethodGet, local.URL, nil)
	response, err := netguard.Guard{}.Transport().RoundTrip(request)
	if err == nil {
		defer response.Body.Close()
	}
	fmt.Println("blocked:", errors.Is(err, netguard.ErrBlocked))

	// Output: blocked: true
}
