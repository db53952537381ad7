package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// AwaitsAnswer reports whether a page that a party has had still calls for an answer: if it had not been sent yet, it would not be cancelled.
func AwaitsAnswer(state *projections.State, alert *projections.Alert, holder events.Holder) bool {
	r := Router{draft: &projections.Draft{State: state}}
	if alert.State == events.StateResolved || !r.recipient(alert.ID, holder.Party()).Active {
		return false
	}
	_, allowed := r.allowedPaths(alert.ID, holder)
	return allowed && r.whyNotNeeded(alert, holder, events.MessagePage) == ""
}
