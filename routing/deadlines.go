package routing

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// NextDeadline returns when Wake next has something to do for the alert, or the zero time.
// leaseEnd is when its lease runs out, or zero if it has none. Leases are renewed outside the log.
func NextDeadline(alert *projections.Alert, leaseEnd time.Time) time.Time {
	if alert == nil || alert.State == events.StateResolved {
		return time.Time{}
	}
	next := earliest(leaseEnd, alert.AcknowledgedUntil)
	for _, clock := range alert.Clocks {
		if clock.State == projections.ClockRunning {
			next = earliest(next, clock.Due)
		}
	}
	return next
}

func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// Wake acts on each of the alert's deadlines that has passed. Each acts once, however often Wake is called.
func (r Router) Wake(id events.AlertID, leaseEnd time.Time) {
	alert := r.alert(id)
	if alert == nil || alert.State == events.StateResolved {
		return
	}
	if r.passed(leaseEnd) {
		r.resolve(events.AlertResolved{Alert: id, Lapsed: true})
		return
	}
	r.breachOverdue(id)
	if until := alert.AcknowledgedUntil; r.passed(until) {
		r.emit(events.AlertUnacknowledged{Alert: id, LateBy: events.DurationBetween(until, r.draft.Now)})
		r.pageAgain(id)
	}
}

func (r Router) passed(deadline time.Time) bool {
	return !deadline.IsZero() && !deadline.After(r.draft.Now)
}

func (r Router) startClocks(id events.AlertID, slaID events.SLAID) {
	sla := r.state().SLAs.Live(slaID)
	if sla == nil {
		r.unresolved(id, slaID.Target())
		return
	}
	started := events.SLAStarted{Alert: id, SLA: slaID}
	if sla.AcknowledgeWithin > 0 {
		started.AcknowledgeBy = sla.AcknowledgeWithin.After(r.draft.Now)
	}
	if sla.ResolveWithin > 0 {
		started.ResolveBy = sla.ResolveWithin.After(r.draft.Now)
	}
	r.emit(started)
}

// breachOverdue escalates for each clock that has run out. An SLA that names no targets pages
// the alert's own again.
func (r Router) breachOverdue(id events.AlertID) {
	alert := r.alert(id)
	for _, clock := range alert.Clocks {
		if clock.State != projections.ClockRunning || !r.passed(clock.Due) {
			continue
		}
		targets := r.state().SLAs.Get(alert.SLA).EscalateTo
		r.emit(events.SLABreached{
			Alert: id, SLA: alert.SLA, Clock: clock.Name, Due: clock.Due,
			LateBy: events.DurationBetween(clock.Due, r.draft.Now), Targets: targets,
		})
		if len(targets) == 0 {
			targets = alert.AllTargets()
		}
		r.route(id, targets, events.MessageSLABreach)
	}
}

// SLADeleted stops the clocks that a deleted SLA has running.
func (r Router) SLADeleted(sla events.SLAID) {
	for _, id := range r.state().Alerts.Keys() {
		alert := r.alert(id)
		if alert.SLA != sla {
			continue
		}
		for _, clock := range alert.Clocks {
			if clock.State == projections.ClockRunning {
				r.emit(events.SLAStopped{Alert: id, SLA: sla})
				break
			}
		}
	}
}
