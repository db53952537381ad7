package summary_test

import (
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
