// Package routing decides who is notified about an alert, and when. It is pure: it reads a draft's
// state, time and randomness, and emits events into that draft.
package routing

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Settings are the facts about the server that routing depends on.
type Settings struct {
	// Mail says whether the server can send email.
	Mail bool
	// RetryFor is how long a delivery is retried, from its first failed attempt.
	RetryFor time.Duration
	// Cluster is nil for a single server.
	Cluster interface{ AllCurrent() bool }
}

// Upgraded reports whether every node can read all that this version writes. Until then, no event may be emitted that the
// previous release would misread. The answer is not in the log, so a decision may depend on it, but a projection must not.
func (s Settings) Upgraded() bool { return s.Cluster == nil || s.Cluster.AllCurrent() }

// Router makes the routing decisions of one draft.
type Router struct {
	draft    *projections.Draft
	settings Settings
	// first is where the decision's events begin in the draft.
	first int
}

// New returns a router that emits into the draft.
func New(draft *projections.Draft, settings Settings) Router {
	return Router{draft: draft, settings: settings, first: len(draft.Events())}
}

func (r Router) emit(data events.Payload) { r.draft.Emit(data) }

func (r Router) state() *projections.State { return r.draft.State }

// alert returns the alert's current value. Every event replaces that value, so the router passes IDs around.
func (r Router) alert(id events.AlertID) *projections.Alert { return r.state().Alerts.Get(id) }

func (r Router) recipient(alert events.AlertID, party events.Party) projections.Recipient {
	return r.state().Recipients.In(alert).Get(party)
}
