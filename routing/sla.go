package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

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
