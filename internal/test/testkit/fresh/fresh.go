// Package fresh starts a real server for the first time. It is apart from testkit, which the server's own tests import.
package fresh

import (
	"net/http"
	"net/netip"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// Server returns one that may send to loopback, with its API called as the owner.
func Server(tb testing.TB, configure ...func(*server.Config)) (*server.Server, testkit.API) {
	tb.Helper()
	config := server.Config{
		Storage: server.Storage{DataDir: tb.TempDir()}, Listen: "127.0.0.1:0", NATSListen: server.Off, Logger: testkit.Quiet(),
		OwnerToken: "the-owners-token-for-tests", WebhookNets: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")},
	}
	for _, change := range configure {
		change(&config)
	}
	running, err := server.Start(tb.Context(), config)
	testkit.Check(tb, err)
	tb.Cleanup(func() {
		// A connection that was opened and never used would keep the server draining.
		http.DefaultClient.CloseIdleConnections()
		running.Close()
	})
	return running, testkit.API{TB: tb, URL: running.URL, Token: config.OwnerToken}
}
