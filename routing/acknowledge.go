package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// AcknowledgeAs is Acknowledge for one person. If the alert is already acknowledged, or its step
// waits for others too, it only stops the pages of the targets that the person answers for.
func (r Router) AcknowledgeAs(id events.AlertID, user events.UserID) {
	switch alert := r.alert(id); {
	case OnlyShadows(r.state(), alert, user):
		r.acknowledgeAsShadow(id, user)
	case acknowledgesAlone(r.state(), alert, user):
		r.Acknowledge(id)
	default:
		r.countAcknowledgement(id, user)
	}
}

// AwaitsAcknowledgement reports whether the user's acknowledgement would change anything.
func AwaitsAcknowledgement(state *projections.State, alert *projections.Alert, user events.UserID) bool {
	switch {
	case alert.State == events.StateResolved:
		return false
	case OnlyShadows(state, alert, user):
		stillPaged := alert.State == events.StateTriggered || len(answersFor(state, alert, user)) > 0
		return stillPaged && !slices.Contains(alert.ShadowsAcknowledged, user)
	case alert.State == events.StateTriggered && !alert.ConfirmedBy(user):
		return true
	}
	return acknowledgesAlone(state, alert, user) || len(answersFor(state, alert, user)) > 0
}

// acknowledgesAlone reports whether the user's acknowledgement is enough to make the alert acknowledged.
func acknowledgesAlone(state *projections.State, alert *projections.Alert, user events.UserID) bool {
	othersAwaited := slices.ContainsFunc(Awaited(state, alert), func(other events.UserID) bool { return other != user })
	return alert.State == events.StateTriggered && !othersAwaited
}

// Awaited returns the users who have yet to acknowledge in a step that requires everyone to. Unreachable users and shadows are not awaited.
func Awaited(state *projections.State, alert *projections.Alert) (users []events.UserID) {
	if alert.State != events.StateTriggered {
		return nil
	}
	var targets []events.Target
	for _, e := range alert.Escalations() {
		if e.RequireAll {
			targets = union(targets, e.Current...)
		}
	}
	reached, _ := expand(state, targets)
	for _, to := range reached {
		recipient := state.Recipients.In(alert.ID).Get(to.Party())
		if to.User == "" || alert.ConfirmedBy(to.User) || allShadowed(state, to.via, to.User) {
			continue
		}
		if len(recipient.Reached) > 0 || slices.ContainsFunc(state.UnsettledOf(recipient), isPendingPage) {
			users = append(users, to.User)
		}
	}
	return users
}

// acknowledgeIfComplete acknowledges an alert once the last person that its step was waiting for is no longer a recipient.
func (r Router) acknowledgeIfComplete(alert *projections.Alert) {
	for _, e := range alert.Escalations() {
		if !e.RequireAll || len(e.Confirmed) == 0 || alert.State != events.StateTriggered || len(Awaited(r.state(), alert)) > 0 {
			continue
		}
		for _, user := range slices.Backward(e.Confirmed) {
			if len(Paths(r.state(), e.Current, events.Holder{User: user})) > 0 {
				r.acknowledge(alert.ID, user)
				return
			}
		}
	}
}

// Snooze acknowledges an alert, if it is still triggered, until a time at which it pages again.
func (r Router) Snooze(id events.AlertID, until time.Time) {
	r.Acknowledge(id)
	r.emit(events.AlertSnoozed{Alert: id, Until: until})
}

// Take acknowledges an alert, ends its snooze, and makes the user its assignee.
func (r Router) Take(id events.AlertID, user events.UserID) {
	if r.alert(id).Assignee != user {
		r.emit(events.AlertTaken{Alert: id, User: user})
	}
	if alert := r.alert(id); alert.Snoozed {
		r.emit(events.AlertSnoozed{Alert: id, Until: r.acknowledgementEnd(alert, r.draft.Now), Ended: true})
	}
	r.Acknowledge(id)
	r.countAcknowledgement(id, user)
	r.pageNewRecipients(id, user.Target())
}
