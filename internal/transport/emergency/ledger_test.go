package emergency

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/pushover"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

// twoPages returns the pages of two critical alerts. The first alert has been resolved.
func twoPages(t *testing.T) (w *world.World, first, second projections.Delivery) {
	w = world.New(t)
	w.Do(func(tx *commands.Tx) error {
		_, err := tx.CreateConnector(commands.NewConnector{Provider: pushover.Provider, ConnectorFields: commands.ConnectorFields{Token: commands.Given("token")}})
		return err
	})
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.CreateContact(commands.HolderRef{User: "owner"}, commands.NewContact{Channel: pushover.Name, Address: testkit.PushoverUser}))
	})
	for _, summary := range []string{"first", "second"} {
		w.SendAs(w.As("owner"), commands.Alert{Summary: summary, Severity: "critical", Targets: []string{"user:owner"}})
	}
	first, second = *w.Due()[0], *w.Due()[1]
	w.Resolve(first.Alert)
	return w, first, second
}

func TestCancellationWaitsForAnAttemptThatMayCarryOtherAlerts(t *testing.T) {
	w, first, second := twoPages(t)
	messages, start := ledger{}, time.Now()
	first.State, first.Unconfirmed = events.DeliveryStateCancelled, true
	messages.add(w.State, &first, start)
	testkit.Equal(t, "due during the attempt", len(messages.due(w.State, start.Add(15*time.Second))), 0)

	for _, page := range []projections.Delivery{second, first} {
		page.State, page.Unconfirmed, page.Bundle = events.DeliveryStateDelivered, false, "bundle"
		messages.add(w.State, &page, start.Add(15*time.Second))
	}
	later := start.Add(time.Minute)
	testkit.Equal(t, "due while the second alert waits", len(messages.due(w.State, later)), 0)
	w.Resolve(second.Alert)
	due := messages.due(w.State, later)
	testkit.Equal(t, "due at last", len(due), 1)
	testkit.Equal(t, "its tag", due[0].tag, string(first.ID))
}

func TestReceiptIsPolledOnlyWhileAnAnswerIsWanted(t *testing.T) {
	w, first, second := twoPages(t)
	messages, start := ledger{}, time.Now()
	for _, page := range []projections.Delivery{first, second} {
		page.State, page.Reference = events.DeliveryStateDelivered, string(page.ID)
		messages.add(w.State, &page, start)
	}
	messages.due(w.State, start)
	testkit.Equal(t, "the receipt", messages.nextToPoll(start.Add(pollEvery)).receipt, string(second.ID))
	testkit.Equal(t, "nothing more is polled yet", messages.nextToPoll(start.Add(pollEvery+time.Second)) == nil, true)
	messages.due(w.State, start.Add(time.Hour))
	testkit.Equal(t, "what is remembered once the repeats have ended", len(messages), 0)
}
