package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// AddResponders pages more people, even if the alert is acknowledged or held.
func (r Router) AddResponders(id events.AlertID, targets []events.Target) {
	r.emit(events.RespondersAdded{Alert: id, Targets: targets})
	was := r.alert(id)
	r.followTeamPolicies(id, targets)
	for _, e := range was.TeamEscalations {
		if leadsToPolicy(r.state(), was, targets, e.Policy) {
			r.resume(trackOf(was, e))
		}
	}
	r.sendCopies(id, false)
	r.route(id, throughPolicies(r.state(), r.alert(id), targets), events.MessagePage)
}

func (r Router) isAwaitedResponder(alert *projections.Alert, holder events.Holder) bool {
	return len(alert.Called) > 0 && len(Paths(r.state(), throughPolicies(r.state(), alert, alert.Called), holder)) > 0
}

// answersFor returns the targets that keep being paged until the user acknowledges, even if others have acknowledged.
// As with any alert, one member acknowledges for a whole team.
func answersFor(state *projections.State, alert *projections.Alert, user events.UserID) []events.Target {
	called := filter(alert.Called, func(target events.Target) bool {
		return len(Paths(state, throughPolicies(state, alert, []events.Target{target}), events.Holder{User: user})) > 0
	})
	if len(called) > 0 {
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
