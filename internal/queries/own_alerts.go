package queries

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// OwnAlerts returns the newest open alerts that the reader is responsible for, and their total. It needs no database.
func (q For) OwnAlerts(most int) (alerts []*projections.Alert, total int) {
	for _, alert := range q.State.Alerts.All() {
		if alert.State != events.StateResolved && q.isOwn(alert) && q.Access.SeesAlert(alert) {
			alerts = append(alerts, alert)
		}
	}
	slices.Reverse(alerts)
	return alerts[:min(len(alerts), most)], len(alerts)
}

func (q For) isOwn(alert *projections.Alert) bool {
	self := q.Access.User().ID
	switch {
	case alert.Assignee == self:
		return true
	case routing.AwaitsAcknowledgement(q.State, alert, self):
		return q.State.Recipients.In(alert.ID).Get(self.Party()).Active
	case alert.Assignee != "":
		return false
	}
	// Whoever comes on call inherits what the last person acknowledged.
	return alert.Acknowledged.By.User() == self || slices.ContainsFunc(alert.AssignedTargets(), func(target events.Target) bool {
		lane, onSchedule := q.State.CurrentShift(events.ScheduleID(target.ID), self)
		return onSchedule && !lane.Shift.Shadow && !target.Next
	})
}
