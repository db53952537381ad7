package routing

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// startClocks gives an alert the deadlines for its severity, counted from now. It never postpones a deadline.
// A muted alert gets only the SLA, whose clocks start when the alert gets targets.
func (r Router) startClocks(id events.AlertID, slaID events.SLAID) {
	sla := r.state().SLAs.Live(slaID)
	alert := r.alert(id)
	if sla == nil {
		r.recordUnresolved(id, slaID.Target())
		return
	}
	if sla.Calendar != "" && r.state().Calendars.Live(sla.Calendar) == nil {
		r.recordUnresolved(id, sla.Calendar.Target())
	}
	started := events.SLAStarted{Alert: id, SLA: slaID}
	hours := calendarOf(r.state(), sla)
	start := func(name events.Clock, within events.Duration) {
		if within == 0 || muted(alert) {
			return
		}
		deadline := events.Deadline{Clock: name, Due: hours.after(r.draft.Now, within)}
		if sla.WarnPercent > 0 {
			warnAfter := within / 100 * events.Duration(sla.WarnPercent)
			deadline.WarnAt = hours.after(r.draft.Now, warnAfter).Truncate(time.Microsecond)
		}
		clock := alert.Clock(name)
		unstarted := clock.State == "" || clock.State == projections.ClockStopped && alert.Muted
		if unstarted || clock.State == projections.ClockRunning && deadline.Due.Before(clock.Due) {
			started.Deadlines = append(started.Deadlines, deadline)
		}
	}
	times := sla.TimesFor(alert.Severity)
	if alert.State == events.StateTriggered {
		start(events.ClockAcknowledge, times.AcknowledgeWithin)
	}
	start(events.ClockResolve, times.ResolveWithin)
	if len(started.Deadlines) > 0 || alert.SLA == "" {
		r.emit(started)
	}
}

func clockDeadline(clock projections.Clock) time.Time {
	if clock.State == projections.ClockRunning {
		return earliest(clock.Due, clock.WarnAt)
	}
	return clock.EscalatesAt
}

// wakeClocks sends an alert's due SLA warnings and escalations. After an outage, it skips the warning if the deadline has passed too.
func (r Router) wakeClocks(id events.AlertID) {
	r.breachOverdue(id)
	for _, name := range [...]events.Clock{events.ClockAcknowledge, events.ClockResolve} {
		if alert := r.alert(id); r.passed(alert.Clock(name).WarnAt) {
			r.emit(events.SLAWarned{Alert: id, SLA: alert.SLA, Clock: name, Due: alert.Clock(name).Due})
			r.route(id, PagedTargets(r.state(), alert), events.MessageSLAWarning)
		}
		for r.passed(r.alert(id).Clock(name).EscalatesAt) {
			r.escalateLevel(r.alert(id), r.alert(id).Clock(name))
		}
	}
}

// breachOverdue escalates for each clock that has run out.
func (r Router) breachOverdue(id events.AlertID) {
	// A muted alert has clocks only if they began before it was muted, or under an earlier version.
	if muted(r.alert(id)) {
		r.stopClocks(r.alert(id))
	}
	for i := range r.alert(id).Clocks {
		alert := r.alert(id)
		if clock := alert.Clocks[i]; clock.State == projections.ClockRunning && r.passed(clock.Due) {
			targets := r.state().SLAs.Get(alert.SLA).EscalateTo
			breach := r.breach(alert, clock, clock.Due, targets, 0)
			r.emit(breach)
			r.pageBreach(breach)
		}
	}
}

func (r Router) escalateLevel(alert *projections.Alert, clock projections.Clock) {
	levels := r.state().SLAs.Get(alert.SLA).Levels
	if clock.Level >= len(levels) {
		r.emit(events.SLAStopped{Alert: alert.ID, SLA: alert.SLA, Clock: clock.Name})
		return
	}
	breach := r.breach(alert, clock, clock.EscalatesAt, levels[clock.Level].Targets, clock.Level+1)
	r.emit(events.SLAEscalated(breach))
	r.pageBreach(breach)
}

func (r Router) breach(alert *projections.Alert, clock projections.Clock, due time.Time, targets []events.Target, nextLevel int) events.SLABreached {
	breach := events.SLABreached{
		Alert: alert.ID, SLA: alert.SLA, Clock: clock.Name, Due: due, LateBy: events.DurationBetween(due, r.draft.Now), Targets: targets,
	}
	if sla := r.state().SLAs.Get(alert.SLA); nextLevel < len(sla.Levels) {
		breach.NextAt = calendarOf(r.state(), sla).after(clock.Due, sla.Levels[nextLevel].After)
	}
	return breach
}

// pageBreach pages the breach's targets, or the alert's own targets again if the SLA has no targets.
func (r Router) pageBreach(breach events.SLABreached) {
	if len(breach.Targets) == 0 {
		breach.Targets = PagedTargets(r.state(), r.alert(breach.Alert))
	}
	r.route(breach.Alert, breach.Targets, events.MessageSLABreach)
}

// SLADeleted stops the clocks that a deleted SLA has running.
func (r Router) SLADeleted(sla events.SLAID) {
	for _, id := range r.state().Alerts.Keys() {
		if alert := r.alert(id); alert.SLA == sla {
			r.stopClocks(alert)
		}
	}
}

func (r Router) stopClocks(alert *projections.Alert) {
	for _, clock := range alert.Clocks {
		if !clockDeadline(clock).IsZero() {
			r.emit(events.SLAStopped{Alert: alert.ID, SLA: alert.SLA, Clock: clock.Name})
		}
	}
}
