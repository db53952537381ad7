package engine

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/routing"
)

// SendTest sends a test message to a contact that the caller manages, and returns the result.
func (c Caller) SendTest(ctx context.Context, whose commands.HolderRef, id events.ContactID) (routing.Result, error) {
	lookup, err := c.Lookup()
	if err != nil {
		return routing.Result{}, err
	}
	holder, contact, err := lookup.Contact(whose, id)
	if err != nil {
		return routing.Result{}, err
	}
	if err := c.Account.admission.allowTest(holder.Party()); err != nil {
		return routing.Result{}, err
	}
	now := time.Now().UTC()
	delivery := events.DeliveryID(events.NewIDs("", newRandom()).Next(now))
	test := messages.Test{ID: delivery, Holder: holder, Contact: contact, By: lookup.Access.User().Username, At: now}
	message, failure := c.Account.composer().ForTest(lookup.State, test)
	if failure.Failure != "" {
		return failure, nil
	}
	return c.Account.engine.options.Notifier.Send(ctx, contact.Channel, message), nil
}
