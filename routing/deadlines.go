package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Prometheus sends a firing alert again at least every two minutes.
const minGrace = 150 * time.Second

// releases is the Timed ID of the deadline at which all holds are checked.
const releases Timed = "releases"

// Timed is the ID of something that can have deadlines: an alert, a silence, a schedule, or a source with a heartbeat.
//
// An alert or a source can also have a lease, which its producer keeps renewing. Renewals are not
// in the log, so the caller keeps the end of each lease.
type Timed string

// AllTimed lists everything that may have a deadline.
func AllTimed(state *projections.State) (all []Timed) {
	for id := range state.Alerts.All() {
		all = append(all, Timed(id))
	}
	for id := range state.Silences.All() {
		all = append(all, Timed(id))
	}
	for schedule := range state.Schedules.After("") {
		all = append(all, Timed(schedule.ID))
	}
	for source := range state.Sources.After("") {
		all = append(all, Timed(source.ID))
	}
	if !state.ReleaseAt.IsZero() {
		all = append(all, releases)
	}
	return all
}

// Retimed returns the ID whose deadlines an event may have changed, or the empty ID.
func Retimed(e events.Event) Timed {
	switch data := e.Data.(type) {
	case events.AboutDelivery:
	case events.AboutAlert:
		return Timed(data.AlertID())
	case events.ReleasesDeferred:
		return releases
	case events.SourceCreated:
		return Timed(data.Source)
	case events.SourceUpdated:
		return Timed(data.Source)
	case events.SourceDeleted:
		return Timed(data.Source)
	case events.HandOverPlanned:
		return Timed(data.Schedule)
	case events.NextOnCallChanged:
		return Timed(data.Schedule)
	case events.ReminderPlanned:
		return Timed(data.Schedule)
	case events.ScheduleDeleted:
		return Timed(data.Schedule)
	case events.SilenceCreated:
		return Timed(data.Silence)
	case events.SilenceUpdated:
		return Timed(data.Silence)
	case events.SilenceStarted:
		return Timed(data.Silence)
	case events.SilenceEnded:
		return Timed(data.Silence)
	case events.SilenceDeleted:
		return Timed(data.Silence)
	}
	return ""
}

// Lease returns a lease's length, and its start according to the log. Both are zero if there is no lease.
func Lease(state *projections.State, id Timed) (length events.Duration, since time.Time) {
	if alert := state.Alerts.Get(events.AlertID(id)); alert != nil && alert.State != events.StateResolved && alert.Lease > 0 && !resolving(alert) {
		return alert.Lease, cmp.Or(alert.RefiredAt, alert.Triggered.At)
	}
	if source := state.Sources.Live(events.SourceID(id)); source != nil && source.Heartbeat > 0 {
		return source.Heartbeat, source.HeartbeatSince
	}
	return 0, time.Time{}
}

// Grace returns the earliest time at which a lease may end, if producers have been unable to reach Muster until now.
func Grace(state *projections.State, id Timed, now time.Time) time.Time {
	length, since := Lease(state, id)
	source := state.Sources.Get(events.SourceID(id))
	if source == nil {
		return now.Add(max(time.Duration(length), minGrace))
	}
	// A long heartbeat does not start again from now, or frequent restarts would hide that its pings have stopped.
	due := length.After(latest(since, source.PingedAt.Add(pingRecordGap)))
	return earliest(length.After(now), latest(due, now.Add(minGrace)))
}

// NextDeadline returns when Wake next has something to do, or the zero time. leaseEnd is zero if there is no lease.
func NextDeadline(state *projections.State, id Timed, leaseEnd time.Time) time.Time {
	if id == releases {
		return state.ReleaseAt
	}
	if silence := state.Silences.Get(events.SilenceID(id)); silence != nil {
		return silenceDeadline(silence)
	}
	if schedule := state.Schedules.Get(events.ScheduleID(id)); schedule != nil {
		return scheduleDeadline(schedule)
	}
	alert := state.Alerts.Get(events.AlertID(id))
	if alert == nil || alert.State == events.StateResolved {
		return leaseEnd
	}
	next := earliest(leaseEnd, alert.AcknowledgedUntil)
	next = earliest(next, holdDeadline(alert.Hold))
	next = earliest(next, alert.Resolving.Until)
	for _, clock := range alert.Clocks {
		next = earliest(next, clockDeadline(clock))
	}
	for _, e := range alert.Escalations() {
		if Escalating(state, alert, e) {
			next = earliest(next, e.NextAt)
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

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// Wake acts on each deadline that has passed. A deadline fires once, however often Wake is called.
// If Wake renews a lease, it returns the lease's new end.
func (r Router) Wake(id Timed, leaseEnd time.Time) (renewed time.Time) {
	if alert := r.alert(events.AlertID(id)); alert != nil && alert.State != events.StateResolved {
		r.wakeAlert(alert, leaseEnd)
	} else if id == releases && r.passed(r.state().ReleaseAt) {
		r.checkHolds()
	} else if r.state().Silences.Has(events.SilenceID(id)) {
		r.SilenceChanged(events.SilenceID(id))
	} else if r.state().Schedules.ByID.Has(events.ScheduleID(id)) {
		r.HandOverIfDue(events.ScheduleID(id))
	} else if source := r.state().Sources.Live(events.SourceID(id)); source != nil && source.Heartbeat > 0 && r.passed(leaseEnd) {
		return r.missHeartbeat(source)
	}
	return time.Time{}
}

func (r Router) wakeAlert(alert *projections.Alert, leaseEnd time.Time) {
	if r.passed(leaseEnd) {
		r.producerResolved(alert, true)
	}
	id := alert.ID
	alert = r.alert(id)
	if alert.State == events.StateResolved || r.resolveIfDue(alert) {
		return
	}
	r.applyDueHandOvers(alert)
	// A calendar's hold may have begun since the last check, and a step must not page in it.
	if r.passed(holdDeadline(alert.Hold)) || !alert.Held() && r.passed(r.state().ReleaseAt) {
		r.reevaluateHold(id)
	}
	r.wakeClocks(id)
	if until := r.alert(id).AcknowledgedUntil; r.passed(until) {
		r.emit(events.AlertUnacknowledged{Alert: id, LateBy: events.DurationBetween(until, r.draft.Now)})
		r.pageAgain(id)
		r.sendCopies(id, false)
	}
	for _, t := range r.tracks(id) {
		if e := r.escalation(t); Escalating(r.state(), r.alert(id), e) && r.passed(e.NextAt) {
			r.advance(t, events.StepUnanswered)
		}
	}
}

// applyDueHandOvers updates the alert's schedules first, so that a deadline that fires late does not page someone whose shift has ended.
func (r Router) applyDueHandOvers(alert *projections.Alert) {
	lists := [][]events.Target{alert.AllTargets()}
	resources := []events.ResourceID{events.ResourceID(alert.Policy()), events.ResourceID(alert.SLA)}
	for _, e := range alert.TeamEscalations {
		resources = append(resources, events.ResourceID(e.Policy))
	}
	for _, id := range resources {
		if resource := r.state().Resource(id); resource != nil {
			lists = append(lists, resource.Targets()...)
		}
	}
	for _, target := range slices.Concat(lists...) {
		r.HandOverIfDue(events.ScheduleID(target.ID))
	}
}

func (r Router) passed(deadline time.Time) bool {
	return !deadline.IsZero() && !deadline.After(r.draft.Now)
}
