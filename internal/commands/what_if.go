package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// The commands in this file are for drafts that are never committed.

// DryRun returns a transaction on the draft. It has the caller's current access, whatever the draft's time.
func (l Lookup) DryRun(draft *projections.Draft, env Env) *Tx {
	draft.Begin(l.Access.Actor())
	return &Tx{Lookup: l.Then(draft.State, draft.Now), draft: draft, router: routing.New(draft, env.Routing), env: env, whatIf: true}
}

// Resend sends a past alert again as a new alert, from its sender and with the targets that the sender named.
func (tx *Tx) Resend(past *projections.Alert) events.AlertID {
	sender := *tx
	if past.Source != "" && sender.actAs(AsSource(past.Source)) != nil {
		return ""
	}
	signal := routing.Signal{Identity: past.Identity, Content: past.Content, Severity: past.Severity, State: events.StateTriggered}
	// An alert that keep_open_for still holds open fires again instead.
	if open := tx.State.OpenAlert(past.Identity); open != nil && open.Resolving.Until.IsZero() {
		tx.router.Resolve(open.ID)
	}
	signal.Named = sender.requestedBy(past)
	id, _ := sender.receive(signal)
	return id
}
