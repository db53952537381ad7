package web_test

import (
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
)

// site is a real server, with its API called as the owner.
type site struct {
	testkit.API
	server   *server.Server
	receiver *testkit.Receiver
}

func newSite(tb testing.TB, configure ...func(*server.Config)) site {
	tb.Helper()
	receiver := testkit.NewReceiver(tb)
	running, api := fresh.Server(tb, configure...)
	return site{api, running, receiver}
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

// words is a page's text with a space between its elements, so that a test can say what stands beside what.
func words(page testkit.Page) string {
	var found []string
	for node := range page.Elements("main")[0].Descendants() {
		if node.Type == html.TextNode {
			found = append(found, strings.Fields(node.Data)...)
		}
	}
	return strings.Join(found, " ")
}
