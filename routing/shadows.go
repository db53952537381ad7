package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// OnlyShadows reports whether an alert reaches a user only as the shadow of someone on call.
func OnlyShadows(state *projections.State, alert *projections.Alert, user events.UserID) bool {
	return slices.Contains(alert.OnCall, user) && allShadowed(state, Paths(state, PagedTargets(state, alert), events.Holder{User: user}), user)
}

// allShadowed reports whether each of a user's paths is a schedule on which they are a shadow.
func allShadowed(state *projections.State, via []events.Target, user events.UserID) bool {
	return len(via) > 0 && !slices.ContainsFunc(via, func(path events.Target) bool { return !isShadow(state, path, user) })
}

func isShadow(state *projections.State, path events.Target, user events.UserID) bool {
	if path.Type != events.TargetSchedule || path.Next {
		return false
	}
	lane, _ := state.CurrentShift(events.ScheduleID(path.ID), user)
	return lane.Shift.Shadow
}

// acknowledgeAsShadow stops the shadow's own pages, and nobody else's.
func (r Router) acknowledgeAsShadow(id events.AlertID, user events.UserID) {
	if !AwaitsAcknowledgement(r.state(), r.alert(id), user) {
		return
	}
	r.emit(events.AcknowledgementCounted{Alert: id, User: user, Shadow: true})
	r.cancel(r.state().UnsettledOf(r.recipient(id, user.Party())), events.ReasonAcknowledged, isPage)
}
