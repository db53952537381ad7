package emergency

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/internal/channels/pushover"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	// cancelsPerCheck limits the rate of an account's requests.
	cancelsPerCheck = 5
	requestTimeout  = 15 * time.Second
	retryWait       = 5 * time.Second
)

func (t *Tracker) cancelDue(ctx context.Context, state *projections.State, messages ledger) {
	due := messages.due(state, time.Now())
	for _, next := range due[:min(len(due), cancelsPerCheck)] {
		result := t.request(ctx, state, next.connector, func(ctx context.Context, connector notifier.Connector) routing.Result {
			return pushover.Cancel(ctx, t.Transport, connector, next.tag)
		})
		if result.Failure != "" && ctx.Err() == nil {
			t.Logger.Warn("cannot cancel the repeats of a Pushover emergency",
				"account", state.Account.Slug, "delivery", next.tag, "cause", result.Detail, "final", result.Final)
		}
		if result.Failure != "" && !result.Final {
			messages.postpone(next, time.Now().Add(retryWait))
			return
		}
		for _, id := range next.messages {
			delete(messages, id)
		}
	}
}

// pollNext asks whether one message has been answered in Pushover's app. Pushover's callback is faster, but cannot reach a server with no public address.
func (t *Tracker) pollNext(ctx context.Context, led *engine.Account, messages ledger) {
	m := messages.nextToPoll(time.Now())
	if m == nil {
		return
	}
	var answered bool
	result := t.request(ctx, led.State(), m.connector, func(ctx context.Context, connector notifier.Connector) (result routing.Result) {
		answered, result = pushover.Answered(ctx, t.Transport, connector, m.receipt)
		return result
	})
	if result.Final || answered && acknowledge(ctx, led, m) == nil {
		m.receipt = ""
	}
}

// acknowledge acts as the message's recipient, with their rights. It skips an alert that they may not acknowledge.
func acknowledge(ctx context.Context, led *engine.Account, m *message) error {
	caller := engine.Caller{Account: led, Credential: commands.AsUser(m.to.User)}
	_, err := engine.Decide(ctx, caller, func(tx *commands.Tx) (none struct{}, _ error) {
		for _, id := range m.alerts {
			if alert := tx.State.Alerts.Get(id); alert != nil && routing.AwaitsAcknowledgement(tx.State, alert, m.to.User) {
				if _, err := tx.Acknowledge(alert); err != nil && commands.Refusal(err).Kind == commands.Internal {
					return none, err
				}
			}
		}
		return none, nil
	})
	return err
}

// request calls Pushover with a connector's present settings. A deleted connector has lost its token, so its earlier settings are used.
func (t *Tracker) request(
	ctx context.Context, state *projections.State, used *projections.Connector, call func(context.Context, notifier.Connector) routing.Result,
) routing.Result {
	if live := state.Connectors.Live(used.ID); live != nil {
		used = live
	}
	token, err := t.Vault.Open(used.Token)
	if err != nil {
		return notifier.Final(err.Error())
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return call(ctx, notifier.Connector{BaseURL: used.BaseURL, Token: token})
}
