package intake

import (
	"context"
	"slices"

	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// admit applies the same limits as HTTP. A message that cannot be parsed is admitted, and its lane records the rejection.
func (f *Front) admit(ctx context.Context, caller engine.Caller, msg *nats.Msg) error {
	account := caller.Account
	source := caller.Credential.Actor.Source()
	if err := account.SpendQuota(source, 0); err != nil {
		return caller.Refuse(engine.RefusedQuota, err)
	}
	release, err := f.Stream.acquireLargeSlot(ctx, payload.IsLarge(msg.Data))
	if err != nil {
		return errNotStored
	}
	defer release()
	message := f.Stream.decode(&content{msg.Header, msg.Data}, account.State().Sources.Get(source))
	costs, err := caller.CheckDeliveries(message.Alerts, "one message")
	if commands.IsTooLarge(message.Err) {
		err = message.Err
	} else if err == nil {
		err = checkSourceRoom(caller, costs)
	}
	if err != nil {
		request := Request{Caller: caller, Format: formats.NATS, Path: msg.Subject, Body: message.Body, Counter: f.Stream.Counter}
		request.RecordRejection(ctx, err)
		return err
	}
	return account.SpendQuota(source, len(message.Alerts))
}

// checkSourceRoom returns an error if the source is at its limit of open alerts, and every alert in the message would open another.
func checkSourceRoom(caller engine.Caller, costs []commands.Cost) error {
	if len(costs) == 0 || slices.ContainsFunc(costs, func(cost commands.Cost) bool { return !cost.Opens }) {
		return nil
	}
	lookup, err := caller.Lookup()
	if err != nil {
		return err
	}
	return lookup.RequireRoom(costs[0].Sender)
}

// mayUseReserve reports whether a message may use the disk's reserve: it is small, and only acknowledges, resolves or raises open alerts.
func (f *Front) mayUseReserve(caller engine.Caller, msg *nats.Msg) bool {
	if payload.IsLarge(msg.Data) {
		return false
	}
	source := caller.Account.State().Sources.Get(caller.Credential.Actor.Source())
	message := f.Stream.decode(&content{msg.Header, msg.Data}, source)
	costs, err := caller.CheckDeliveries(message.Alerts, "one message")
	if err != nil || message.Err != nil {
		return false
	}
	var words map[string]events.Meaning
	if source != nil {
		words = source.Words
	}
	for i, cost := range costs {
		raises := cost.Pages && !cost.Opens
		if message.Alerts[i].Triggers(words) && !raises {
			return false
		}
	}
	return true
}
