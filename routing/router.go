// Package routing decides who is told what about an alert, and when. It is pure: it reads a draft's
// state, time and randomness, and emits events into that draft.
package routing

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Settings are the facts about the server that routing depends on.
type Settings struct {
	// Mail says whether the server can send mail.
	Mail bool
	// RetryFor is how long a delivery is retried, from its first failed attempt.
	RetryFor time.Duration
}

// Router makes the routing decisions of one draft.
type Router struct {
	draft    *projections.Draft
	settings Settings
}

// New returns a router that emits into the draft.
func New(draft *projections.Draft, settings Settings) Router {
	return Router{draft: draft, settings: settings}
}

func (r Router) emit(data events.Payload) { r.draft.Emit(data) }

func (r Router) state() *projections.State { return r.draft.State }

// alert returns the alert as it stands. Every event replaces it, so the router passes IDs around.
func (r Router) alert(id events.AlertID) *projections.Alert { return r.state().Alerts.Get(id) }

func (r Router) recipient(alert events.AlertID, party events.Party) projections.Recipient {
	return r.state().Recipients.In(alert).Get(party)
}
