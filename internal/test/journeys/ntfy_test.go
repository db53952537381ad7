package journeys

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

type ntfyMessage struct {
	Event, Title, Message string
	Priority              int
	Actions               []struct{ Action, Method, URL string }
}

// subscribeToNtfy returns a function that waits for the topic's next message.
func subscribeToNtfy(t *testing.T, topic string) func() ntfyMessage {
	t.Helper()
	client := http.Client{Timeout: testkit.Patience}
	response := testkit.Must(client.Do(testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, topic+"/json", nil)))) //nolint:bodyclose // The cleanup does.
	t.Cleanup(func() { _ = response.Body.Close() })
	stream := json.NewDecoder(response.Body)
	return func() (message ntfyMessage) {
		for message.Event != "message" {
			testkit.Check(t, stream.Decode(&message))
		}
		return message
	}
}

func TestRealNtfyCarriesAPageAndItsButtonAcknowledgesFromAnotherOrigin(t *testing.T) {
	s, ntfy := newSite(t, func(c *server.Config) { c.NATSListen = "127.0.0.1:0" }), testkit.Ntfy(t)
	delivered := testkit.Feed(t, s.server.NATSURL, s.Token, "delivery.succeeded")
	next := subscribeToNtfy(t, ntfy+"/ana")
	s.User("ana", events.RoleUser)
	s.Want(http.StatusCreated, "POST /users/ana/contacts", `{"channel":"ntfy","address":"`+ntfy+`/ana"}`)
	link := "https://example.org/" + strings.Repeat("x", 460)
	id := s.Send(fmt.Sprintf(`{"summary":"Disk full","details":%q,"severity":"critical","targets":["user:ana"],
		"annotations":{"runbook_url":"%[2]sr","dashboard_url":"%[2]sd"},"origin_url":"%[2]sg"}`, strings.Repeat("für ", 2000), link))
	page := next()
	testkit.Contains(t, page.Title+page.Message, "Disk full", "für für")
	testkit.Equal(t, "its priority", page.Priority, 5)
	button := page.Actions[0]
	testkit.Equal(t, "its first button", button.Action, "http")

	// This is the request that ntfy's web app makes, from a page of the ntfy server. A JSON body makes the browser ask first.
	b := newBrowser(t, ntfy)
	b.expectRefusal(http.StatusNotFound)
	b.open("/v1/health")
	for _, headers := range []string{`{}`, `{"Content-Type": "application/json"}`} {
		press := fmt.Sprintf(`fetch(%q, { method: %q, headers: %s }).then((response) => response.status)`, button.URL, button.Method, headers)
		testkit.Equal(t, "the status that the script sees", evaluate[int](b, press), http.StatusOK)
	}
	testkit.Equal(t, "the alert", s.state(id), events.StateAcknowledged)
	testkit.Equal(t, "the notice's priority", next().Priority, 2)

	s.Want(http.StatusAccepted, "POST /alerts", `[{"summary":"A","targets":["user:ana"]},{"summary":"B","targets":["user:ana"]}]`)
	all := next().Actions[0]
	// ntfy has the message before Muster has its response. The page, the notice and the bundle's two alerts make four deliveries.
	for range 4 {
		testkit.Receive(t, delivered, "a delivery")
	}
	testkit.Equal(t, "the status for a bundle", evaluate[int](b, fmt.Sprintf(`fetch(%q, { method: "POST" }).then((r) => r.status)`, all.URL)), http.StatusOK)
}
