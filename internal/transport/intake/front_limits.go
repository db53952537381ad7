package intake

import (
	"context"
	"slices"

	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// admit refuses a message for the limits that would refuse it over HTTP. One that is not understood passes, and becomes a rejection.
func (f *Front) admit(ctx context.Context, caller engine.Caller, msg *nats.Msg) error {
	account, source := caller.Account, caller.Credential.Actor.Source()
	if err := account.SpendQuota(source, 0); err != nil {
		return caller.Refuse(engine.RefusedQuota, err)
	}
	release, err := f.Stream.holdLarge(ctx, payload.IsLarge(msg.Data))
	if err != nil {
		return errNotStored
	}
	defer release()
	message := f.Stream.decode(&content{msg.Header, msg.Data}, account.State().Sources.Get(source))
	costs, err := caller.CheckDeliveries(message.Alerts, "one message")
	if commands.IsTooLarge(message.Err) {
		err = message.Err
	} else if err == nil {
		err = sourceIsFull(caller, costs)
	}
	if err != nil {
		Request{Caller: caller, Format: formats.NATS, Path: msg.Subject, Body: message.Body, Counter: f.Stream.Counter}.Refused(ctx, err)
		return err
	}
	return account.SpendQuota(source, len(message.Alerts))
}

// sourceIsFull refuses only a message of which nothing could be taken.
func sourceIsFull(caller engine.Caller, costs []commands.Cost) error {
	if len(costs) == 0 || slices.ContainsFunc(costs, func(cost commands.Cost) bool { return !cost.Opens }) {
		return nil
	}
	lookup, err := caller.Lookup()
	if err != nil {
		return err
	}
	return lookup.RequireRoom(costs[0].Sender)
}

// mayUseReserve reports whether a small message only acknowledges, resolves or raises open alerts, which goes on at the disk's reserve.
func (f *Front) mayUseReserve(caller engine.Caller, msg *nats.Msg) bool {
	if payload.IsLarge(msg.Data) {
		return false
	}
	message := f.Stream.decode(&content{msg.Header, msg.Data}, caller.Account.State().Sources.Get(caller.Credential.Actor.Source()))
	costs, err := caller.CheckDeliveries(message.Alerts, "one message")
	for i := 0; err == nil && i < len(costs); i++ {
		if raises := costs[i].Pages && !costs[i].Opens; commands.Triggers(message.Alerts[i].State) && !raises {
			return false
		}
	}
	return message.Err == nil && err == nil
}
