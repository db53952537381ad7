package web_test

import (
	"net/http"
	"net/netip"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/testkit"
)

const ownerToken = "the-owners-token-for-tests"

// site is a real server, with its API called as the owner.
type site struct {
	testkit.API
	server   *server.Server
	receiver *testkit.Receiver
}

func newSite(tb testing.TB, configure ...func(*server.Config)) site {
	tb.Helper()
	config := server.Config{
		Storage: server.Storage{DataDir: tb.TempDir()}, Listen: "127.0.0.1:0", NATSListen: server.Off, OwnerToken: ownerToken, Logger: testkit.Quiet(),
		WebhookNets: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")},
	}
	for _, change := range configure {
		change(&config)
	}
	receiver := testkit.NewReceiver(tb)
	running, err := server.Start(tb.Context(), config)
	testkit.Check(tb, err)
	tb.Cleanup(func() {
		http.DefaultClient.CloseIdleConnections()
		running.Close()
	})
	return site{testkit.API{TB: tb, URL: running.URL, Token: ownerToken}, running, receiver}
}

// as signs a user in. An empty name is the owner.
func (s site) as(username string) testkit.Visitor {
	s.TB.Helper()
	return testkit.SignedIn(s.TB, s.URL, testkit.Must(s.server.SignInLink(s.TB.Context(), username)))
}

// code returns the first text that a page offers for copying.
func code(page testkit.Page) string { return page.Elements("pre")[0].FirstChild.Data }

// marked lists the fields that a page shows as wrong.
func marked(page testkit.Page) (names []string) {
	for _, control := range append(page.Elements("input"), page.Elements("textarea")...) {
		if _, invalid := testkit.Attribute(control, "aria-invalid"); invalid {
			name, _ := testkit.Attribute(control, "name")
			names = append(names, name)
		}
	}
	return names
}
