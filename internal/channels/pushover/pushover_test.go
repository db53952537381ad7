package pushover_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/pushover"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

func attempt(t *testing.T, server, token, address string, m notifier.Message) routing.Result {
	t.Helper()
	m.Connector = notifier.Connector{BaseURL: server, Token: token}
	return testkit.Attempt(t, pushover.Descriptor(), address, m)
}

func post(t *testing.T, address string, m notifier.Message) *testkit.PushoverMessage {
	t.Helper()
	fake := testkit.NewPushover(t)
	testkit.Equal(t, "the result", attempt(t, fake.URL, testkit.PushoverToken, address, m), routing.Result{})
	return <-fake.Arrived
}

func TestCriticalPageIsAnEmergencyThatCanBeAnsweredAndCancelled(t *testing.T) {
	m := testkit.PageOf("Disk full", "<b>98%</b> used")
	m.Reference = new(string)
	got := post(t, testkit.PushoverUser+"@pixel,ipad", m)
	for name, want := range map[string]string{
		"user": testkit.PushoverUser, "device": "pixel,ipad", "priority": "2", "retry": "60", "expire": "3000", "tags": "D1",
		"callback": testkit.AckURL, "url": testkit.AckURL, "html": "",
	} {
		testkit.Equal(t, name, got.Get(name), want)
	}
	testkit.Contains(t, got.Get("title"), "Disk full")
	testkit.Contains(t, got.Get("message"), "<b>98%</b> used")
	testkit.Equal(t, "the receipt's length", len(*m.Reference), 30)
}

func TestPriorities(t *testing.T) {
	for _, c := range []struct {
		message  events.MessageType
		severity events.Severity
		state    events.AlertState
		want     string
	}{
		{events.MessagePage, events.SeverityCritical, events.StateAcknowledged, "2"},
		{events.MessagePage, events.SeverityError, events.StateTriggered, "1"},
		{events.MessagePage, events.SeverityWarning, events.StateTriggered, "0"},
		{events.MessageSLABreach, events.SeverityCritical, events.StateTriggered, "2"},
		{events.MessageSLABreach, events.SeverityCritical, events.StateAcknowledged, "1"},
		{events.MessageSLABreach, events.SeverityInfo, events.StateTriggered, "1"},
		{events.MessageCopy, events.SeverityCritical, events.StateTriggered, "0"},
		{events.MessageTest, events.SeverityInfo, events.StateTriggered, "1"},
		{events.MessageResolved, events.SeverityCritical, events.StateResolved, "-1"},
	} {
		m := testkit.PageOf("Disk full", "")
		m.Type, m.Via, m.Alerts[0].Severity, m.Alerts[0].State = c.message, nil, c.severity, c.state
		got := post(t, testkit.PushoverUser, m)
		testkit.Equal(t, strings.Join([]string{string(c.message), string(c.severity), string(c.state)}, " "), got.Get("priority"), c.want)
		testkit.Equal(t, "it has a callback", got.Has("callback"), c.want == "2")
	}
}

func TestLargestPageFitsAndCanBeAcknowledged(t *testing.T) {
	got := post(t, testkit.PushoverUser, testkit.LargestPage("😀"))
	testkit.Contains(t, got.Get("url"), "acknowledge.example.org")
	testkit.Contains(t, got.Get("message"), "😀", ".example.org/")
}

func TestFailures(t *testing.T) {
	fake, page := testkit.NewPushover(t), testkit.PageOf("Disk full", "")
	testkit.Equal(t, "a wrong token", attempt(t, fake.URL, "hush", testkit.PushoverUser, page), notifier.Final("Pushover does not know the connector's token"))
	testkit.Equal(t, "a wrong key", attempt(t, fake.URL, testkit.PushoverToken, "hush", page),
		notifier.Final("Pushover does not know the key, or its user has no active device"))
	fake.OverQuota.Store(true)
	testkit.Equal(t, "over the quota", attempt(t, fake.URL, testkit.PushoverToken, testkit.PushoverUser, page),
		notifier.Final("Pushover's monthly quota of messages is used up"))
	testkit.Equal(t, "a proxy's page", attempt(t, testkit.Responder(t, http.StatusOK, "<html>"), "hush", "hush", page),
		notifier.Transient("the response is not Pushover's; check the URL"))
	testkit.Equal(t, "the wait after an outage", attempt(t, testkit.Responder(t, http.StatusBadGateway, ""), "hush", "hush", page).RetryAfter, 5*time.Second)
}
