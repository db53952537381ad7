package testkit

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/routing"
)

// AckURL is the acknowledge link of PageOf.
const AckURL = "https://muster.example.org/ack/a_b"

// PageOf returns a critical page to ana, for a channel's own tests.
func PageOf(summary, details string) notifier.Message {
	return notifier.Message{ID: "D1", Type: events.MessagePage, Username: "ana", Via: []string{"team:soc"}, Alerts: []notifier.Alert{{
		ID: "A1", Severity: events.SeverityCritical, State: events.StateTriggered, URL: "https://muster.example.org/alerts/A1", AckURL: AckURL,
		Content: events.Content{Summary: summary, Details: details},
	}}}
}

// LargestPage returns a page whose text is a filler, repeated past every limit, and whose links are as long as they may be.
func LargestPage(filler string) notifier.Message {
	m := PageOf(strings.Repeat(filler, 1000), strings.Repeat(filler, 20_000))
	link := func(name string) string { return "https://" + name + ".example.org/" + strings.Repeat("x", 460) }
	m.Alerts[0].Annotations = map[string]string{
		"runbook_url": link("runbook"), "dashboard_url": link("dashboard"), "graph_url": link("graph") + strings.Repeat("x", 1500),
	}
	m.Alerts[0].OriginURL, m.Alerts[0].URL, m.Alerts[0].AckURL = link("origin"), link("open"), link("acknowledge")
	m.URL, m.AckURL = m.Alerts[0].URL, m.Alerts[0].AckURL
	m.Via = []string{"team:" + strings.Repeat("t", 300)}
	return m
}

// Attempt sends a message to a server on loopback. It fails the test if the result names that server, or has the word hush.
func Attempt(tb testing.TB, channel descriptor.Channel, address string, m notifier.Message) routing.Result {
	tb.Helper()
	transport := netguard.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}}.Transport()
	defer transport.CloseIdleConnections()
	m.Address = address
	result := channel.New(transport).Send(tb.Context(), m)
	Lacks(tb, strings.ToLower(fmt.Sprint(result)), "127.0.0.1", "hush")
	return result
}

// Responder starts a server that gives one response to every request, and returns its URL.
func Responder(tb testing.TB, status int, body string) string {
	tb.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}))
	tb.Cleanup(server.Close)
	return server.URL
}
