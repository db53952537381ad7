package routing

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Prometheus sends a firing alert again at least every two minutes.
const shortestGrace = 150 * time.Second

// Timed is the ID of something that can have deadlines: an alert, a silence, or a source with a heartbeat.
//
// An alert or a source can also have a lease, which its producer keeps renewing. The renewals are not
// in the log, so whoever calls these functions keeps the leases' ends.
type Timed string

// AllTimed lists everything that may have a deadline.
func AllTimed(state *projections.State) (all []Timed) {
	for id := range state.Alerts.All() {
		all = append(all, Timed(id))
	}
	for id := range state.Silences.All() {
		all = append(all, Timed(id))
	}
	for source := range state.Sources.After("") {
		all = append(all, Timed(source.ID))
	}
	return all
}

// Retimed returns what an event may have changed the deadlines of, if anything.
func Retimed(e events.Event) Timed {
	switch data := e.Data.(type) {
	case events.AboutDelivery:
	case events.AboutAlert:
		return Timed(data.AlertID())
	case events.SourceCreated:
		return Timed(data.Source)
	case events.SourceUpdated:
		return Timed(data.Source)
	case events.SourceDeleted:
		return Timed(data.Source)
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

// Lease returns how long a lease lasts and when the log shows it to have begun, or zeros if there is none.
func Lease(state *projections.State, id Timed) (length events.Duration, since time.Time) {
	if alert := state.Alerts.Get(events.AlertID(id)); alert != nil && alert.State != events.StateResolved && alert.Lease > 0 {
		return alert.Lease, alert.Triggered.At
	}
	if source := state.Sources.Live(events.SourceID(id)); source != nil && source.Heartbeat > 0 {
		return source.Heartbeat, source.HeartbeatSince
	}
	return 0, time.Time{}
}

// Grace returns the earliest that a lease may end when producers have only just become able to get through.
func Grace(state *projections.State, id Timed, now time.Time) time.Time {
	length, since := Lease(state, id)
	source := state.Sources.Get(events.SourceID(id))
	if source == nil {
		return now.Add(max(time.Duration(length), shortestGrace))
	}
	// A long heartbeat does not start afresh, or frequent restarts would hide that it has stopped.
	due := length.After(latest(since, source.PingedAt.Add(pingRecordGap)))
	return earliest(length.After(now), latest(due, now.Add(shortestGrace)))
}

// NextDeadline returns when Wake next has something to do, or the zero time. leaseEnd is zero if there is no lease.
func NextDeadline(state *projections.State, id Timed, leaseEnd time.Time) time.Time {
	if silence := state.Silences.Get(events.SilenceID(id)); silence != nil {
		return silenceDeadline(silence)
	}
	alert := state.Alerts.Get(events.AlertID(id))
	if alert == nil || alert.State == events.StateResolved {
		return leaseEnd
	}
	next := earliest(earliest(leaseEnd, alert.AcknowledgedUntil), alert.Hold.Until)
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

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// Wake acts on each deadline that has passed. Each acts once, however often Wake is called.
// It returns the lease's new end, if it has renewed one.
func (r Router) Wake(id Timed, leaseEnd time.Time) (renewed time.Time) {
	if alert := r.alert(events.AlertID(id)); alert != nil && alert.State != events.StateResolved {
		r.wakeAlert(alert, leaseEnd)
	} else if r.state().Silences.Has(events.SilenceID(id)) {
		r.SilenceChanged(events.SilenceID(id))
	} else if source := r.state().Sources.Live(events.SourceID(id)); source != nil && source.Heartbeat > 0 && r.passed(leaseEnd) {
		return r.missHeartbeat(source)
	}
	return time.Time{}
}

func (r Router) wakeAlert(alert *projections.Alert, leaseEnd time.Time) {
	if r.passed(leaseEnd) {
		r.resolve(events.AlertResolved{Alert: alert.ID, Lapsed: true})
		return
	}
	if r.passed(alert.Hold.Until) {
		r.reconsider(alert.ID)
	}
	r.breachOverdue(alert.ID)
	if until := alert.AcknowledgedUntil; r.passed(until) {
		r.emit(events.AlertUnacknowledged{Alert: alert.ID, LateBy: events.DurationBetween(until, r.draft.Now)})
		r.pageAgain(alert.ID)
	}
}

func (r Router) passed(deadline time.Time) bool {
	return !deadline.IsZero() && !deadline.After(r.draft.Now)
}
