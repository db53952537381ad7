package engine

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/projections"
)

// Twilio reports a blocked or an unknown number within a few seconds. A longer wait could outlast the caller's own timeout.
const arrivalWait = 5 * time.Second

// SendTest sends a test message to a contact that the caller manages, and records the result.
// If the provider reports on arrivals, SendTest waits briefly for that report.
func (c Caller) SendTest(ctx context.Context, whose commands.HolderRef, id events.ContactID) (projections.ContactTest, error) {
	lookup, err := c.Lookup()
	if err != nil {
		return projections.ContactTest{}, err
	}
	holder, contact, err := lookup.Contact(whose, id)
	if err != nil {
		return projections.ContactTest{}, err
	}
	if err := c.Account.admission.allowTest(holder.Party()); err != nil {
		return projections.ContactTest{}, err
	}
	now := time.Now().UTC()
	delivery := events.DeliveryID(events.NewIDs("", newRandom()).Next(now))
	message, result := c.Account.composer().ForTest(lookup.State,
		messages.Test{ID: delivery, Holder: holder, Contact: contact, By: lookup.Access.User().Username, At: now})
	message.Reference = new(string)
	if result.Failure == "" {
		result = c.Account.engine.options.Notifier.Send(ctx, contact.Channel, message)
	}
	var sent events.TestMessage
	if contact.Channel.CallsBack() && *message.Reference != "" {
		sent = events.TestMessage{ID: delivery, Connector: message.Connector.ID, Reference: *message.Reference}
	}
	test, err := Decide(ctx, c, func(tx *commands.Tx) (projections.ContactTest, error) { return tx.RecordTest(whose, id, result, sent) })
	if test.Arrival != events.ArrivalPending {
		return test, err
	}
	waiting, cancel := context.WithTimeout(ctx, arrivalWait)
	defer cancel()
	c.Account.Await(waiting, func(state *projections.State) bool {
		// The contact has no test once it is deleted, or has a new address.
		if current, _ := state.Contact(holder, id); !current.Test.At.IsZero() {
			test = current.Test
		}
		return test.Arrival != events.ArrivalPending
	})
	return test, nil
}
