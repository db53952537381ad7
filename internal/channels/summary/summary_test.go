package summary_test

import (
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
)

func TestNewsSaysThatItComesOfASubscription(t *testing.T) {
	for _, kind := range []events.MessageType{events.MessageIncidentUpdate, events.MessageServiceStatus} {
		news := notifier.Message{Type: kind, Via: []string{"user:sam", "team:sales"}, Announcements: []notifier.Announcement{{Title: "Slow"}}}
		testkit.Equal(t, string(kind), summary.Of(news).Why, "You got this because you are subscribed and team sales is subscribed.")
	}
	page := notifier.Message{Type: events.MessagePage, Via: []string{"user:sam", "team:sales"}, Alerts: []notifier.Alert{{}}}
	testkit.Equal(t, "a page", summary.Of(page).Why, "You got this because it was sent to you and it was sent to team sales.")
}
