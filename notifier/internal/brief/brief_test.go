package brief_test

import (
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/internal/brief"
)

func TestNewsSaysThatItComesOfASubscription(t *testing.T) {
	for _, kind := range []events.MessageType{events.MessageIncidentUpdate, events.MessageServiceStatus} {
		news := notifier.Message{Type: kind, Via: []string{"user:sam", "team:sales"}, Announcements: []notifier.Announcement{{Title: "Slow"}}}
		testkit.Equal(t, string(kind), brief.Of(news).Why, "You got this as a subscriber and through the subscription of team sales.")
	}
	page := notifier.Message{Type: events.MessagePage, Via: []string{"user:sam", "team:sales"}, Alerts: []notifier.Alert{{}}}
	testkit.Equal(t, "a page", brief.Of(page).Why, "You got this directly and through team sales.")
}
