package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// AddResponders pages more people, even if the alert is acknowledged or held.
func (r Router) AddResponders(id events.AlertID, targets []events.Target) {
	r.emit(events.RespondersAdded{Alert: id, Targets: targets})
	r.route(id, targets, events.MessagePage)
}

func (r Router) isAwaitedResponder(alert *projections.Alert, holder events.Holder) bool {
	return len(alert.Called) > 0 && len(Paths(r.state(), alert.Called, holder)) > 0
}

// answersFor returns the targets that keep being paged until the user acknowledges, even if others have acknowledged.
// As with any alert, one member acknowledges for a whole team.
func answersFor(state *projections.State, alert *projections.Alert, user events.UserID) []events.Target {
	if called := Paths(state, alert.Called, events.Holder{User: user}); len(called) > 0 {
		return called
	}
	// An SLA pages for an acknowledged alert too.
	recipient := state.Recipients.In(alert.ID).Get(user.Party())
	unsettled := state.UnsettledOf(recipient)
	if alert.State == events.StateAcknowledged && slices.ContainsFunc(unsettled, isPendingPage) {
		return []events.Target{user.Target()}
	}
	return nil
}

// countAcknowledgement stops the pages of the user and of the targets that they answer for. The alert's state does not change.
func (r Router) countAcknowledgement(id events.AlertID, user events.UserID) {
	if !AwaitsAcknowledgement(r.state(), r.alert(id), user) {
		return
	}
	r.emit(events.AcknowledgementCounted{Alert: id, User: user, For: answersFor(r.state(), r.alert(id), user)})
	r.cancel(r.state().Unsettled(id), events.ReasonAcknowledged, func(d *projections.Delivery) bool {
		return isPage(d) && (d.User == user || r.whyNotNeeded(r.alert(id), d.Holder, d.Message) != "")
	})
}
