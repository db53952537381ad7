package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// AcknowledgeAs is Acknowledge for one person, whose word may not be enough in a step that requires everyone's.
func (r Router) AcknowledgeAs(id events.AlertID, user events.UserID) {
	alert := r.alert(id)
	othersAwaited := slices.ContainsFunc(Awaited(r.state(), alert), func(other events.UserID) bool { return other != user })
	if !othersAwaited {
		r.Acknowledge(id)
	} else if !alert.ConfirmedBy(user) {
		r.emit(events.AcknowledgementCounted{Alert: id, User: user})
		r.cancel(r.state().UnsettledOf(r.recipient(id, user.Party())), events.ReasonAcknowledged, isPage)
	}
}

// Awaited returns those who have yet to acknowledge in a step that requires everyone to. Nobody is waited for who cannot be reached.
func Awaited(state *projections.State, alert *projections.Alert) (users []events.UserID) {
	if alert.Escalation == nil || !alert.Escalation.RequireAll || alert.State != events.StateTriggered {
		return nil
	}
	reached, _ := expand(state, alert.Escalation.Current)
	for _, to := range reached {
		recipient := state.Recipients.In(alert.ID).Get(to.Party())
		if to.User != "" && !alert.ConfirmedBy(to.User) && (len(recipient.Reached) > 0 || slices.ContainsFunc(state.UnsettledOf(recipient), isPendingPage)) {
			users = append(users, to.User)
		}
	}
	return users
}

// acknowledgeIfComplete follows the loss of the last person that a step was waiting for.
func (r Router) acknowledgeIfComplete(alert *projections.Alert) {
	e := alert.Escalation
	if e == nil || !e.RequireAll || len(e.Confirmed) == 0 || alert.State != events.StateTriggered || len(Awaited(r.state(), alert)) > 0 {
		return
	}
	for _, user := range slices.Backward(e.Confirmed) {
		if len(Paths(r.state(), e.Current, events.Holder{User: user})) > 0 {
			r.acknowledge(alert.ID, user)
			return
		}
	}
}

// Snooze acknowledges an alert, if nobody has, until a time at which it pages again.
func (r Router) Snooze(id events.AlertID, until time.Time) {
	r.Acknowledge(id)
	r.emit(events.AlertSnoozed{Alert: id, Until: until})
}

// Take acknowledges an alert, and makes the user its assignee.
func (r Router) Take(id events.AlertID, user events.UserID) {
	if r.alert(id).Assignee != user {
		r.emit(events.AlertTaken{Alert: id, User: user})
	}
	r.Acknowledge(id)
	r.admit(id, user.Target())
}

// AddResponders pages more people, whatever has become of the alert.
func (r Router) AddResponders(id events.AlertID, targets []events.Target) {
	r.emit(events.RespondersAdded{Alert: id, Targets: targets})
	r.route(id, targets, events.MessagePage)
}

func (r Router) called(alert *projections.Alert, holder events.Holder) bool {
	return len(alert.Called) > 0 && len(Paths(r.state(), alert.Called, holder)) > 0
}
