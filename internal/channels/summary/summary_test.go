package summary_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
)

func TestAnnouncementSaysThatItsRecipientIsSubscribed(t *testing.T) {
	for _, kind := range []events.MessageType{events.MessageIncidentUpdate, events.MessageServiceStatus} {
		news := notifier.Message{Type: kind, Via: []string{"user:sam", "team:sales"}, Announcements: []notifier.Announcement{{Title: "Slow"}}}
		testkit.Equal(t, string(kind), summary.Of(news).Why, "You got this because you are subscribed and team sales is subscribed.")
	}
	page := notifier.Message{Type: events.MessagePage, Via: []string{"user:sam", "team:sales"}, Alerts: []notifier.Alert{{}}}
	testkit.Equal(t, "a page", summary.Of(page).Why, "You got this because it was sent to you and it was sent to team sales.")
}

func TestSafeURLCannotEndAMarkdownLink(t *testing.T) {
	testkit.Equal(t, "the URL", summary.SafeURL("https://wiki.example.org/?q=a)[b](c"), "https://wiki.example.org/?q=a%29[b]%28c")
}

func TestBodyOfABundleKeepsToAnyLimit(t *testing.T) {
	alert := notifier.Alert{Severity: events.SeverityError, Content: events.Content{Summary: "Disk full"}}
	bundle := summary.Of(notifier.Message{Type: events.MessagePage, Alerts: []notifier.Alert{alert, alert, alert}})
	for limit := range 60 {
		body := bundle.Body(limit, summary.Runes)
		if len(body) > limit {
			t.Errorf("the limit of %d gave %q", limit, body)
		}
	}
}

func TestAPlaceHasTheLabelsThatTheSummaryLacks(t *testing.T) {
	for written, want := range map[string]string{
		"Disk full | instance=db-1":                          "Disk full (db-1)",
		"Disk full on db-1. | Host=db-1":                     "Disk full on db-1.",
		"Disk full on db-12 | host=db-1":                     "Disk full on db-12 (db-1)",
		"In a bad state | namespace=state":                   "In a bad state (namespace state)",
		"Pod shop/web-1 is down | namespace=shop pod=web-1":  "Pod shop/web-1 is down",
		"Lag | instance=mq-1 shard=3 team=db _hidden=x":      "Lag (mq-1, shard 3)",
		"Slow | service=checkout env=prod":                   "Slow (service checkout, env prod)",
		"Slow | a=1 b=2 c=3 long=" + strings.Repeat("x", 41): "Slow (a 1, b 2)",
	} {
		alert := alertFrom(written)
		delete(alert.Labels, "cluster")
		testkit.Equal(t, written, summary.Line(alert), want)
	}
}

func TestNoTwoLinesOfABundleReadTheSame(t *testing.T) {
	for want, written := range map[string][]string{
		"1. code 500\n2. code 503":          {"Errors | pod=web-1 code=500 uid=a", "Errors | pod=web-1 code=503 uid=b"},
		"1. key k0\n2. key k1":              {"Errors | pod=web-1", "Errors | pod=web-1"},
		"1. key k0\n2. container sidecar":   {"Errors | pod=web-1", "Errors | pod=web-1 container=sidecar"},
		"1. Errors\n2. Slow (container db)": {"Errors | pod=web-1", "Slow | pod=web-1 container=db"},
	} {
		message := notifier.Message{Type: events.MessagePage}
		for i, line := range written {
			alert := alertFrom(line)
			alert.Key = fmt.Sprint("k", i)
			message.Alerts = append(message.Alerts, alert)
		}
		testkit.Equal(t, "the list", summary.Of(message).Body(100, summary.Runes), want)
	}
}

func TestLinksAreNamedAndOnlyWebAddresses(t *testing.T) {
	long := "https://prometheus.example.org/graph?g0.expr=" + strings.Repeat("x", 600)
	alert := notifier.Alert{URL: "https://m/alerts/A", AckURL: "https://m/ack/T", Content: events.Content{
		OriginURL: long, Annotations: map[string]string{"runbook_url": "javascript:alert(1)", "dashboard": "https://grafana.example.org/d/1"},
	}}
	text := summary.Of(notifier.Message{Type: events.MessagePage, Alerts: []notifier.Alert{alert}})
	short := []summary.Link{
		{Label: "Acknowledge", URL: alert.AckURL}, {Label: "Dashboard", URL: "https://grafana.example.org/d/1"}, {Label: "Open", URL: alert.URL},
	}
	testkit.Equal(t, "the links", text.Links(), short)
	testkit.Equal(t, "with more room", text.LongLinks(), slices.Insert(short, 2, summary.Link{Label: "Graph", URL: long}))
}
