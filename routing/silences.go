package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// silenceOf returns the silence that holds the alert back. It prefers the alert's current silence, and then the oldest.
func (r Router) silenceOf(alert *projections.Alert) events.SilenceID {
	if r.silences(r.state().Silences.Get(alert.Hold.Silence), alert) {
		return alert.Hold.Silence
	}
	for id := range r.state().ActiveSilences.All() {
		if r.silences(r.state().Silences.Get(id), alert) {
			return id
		}
	}
	return ""
}

func (r Router) silences(silence *projections.Silence, alert *projections.Alert) bool {
	return silence != nil && silence.State == projections.SilenceActive && silence.Selector.Matches(alert.Labels, alert.Severity) &&
		authz.Covers(r.state(), silence.SilenceSettings, alert.Source) && silenceHoursOpen(r.state(), silence, r.draft.Now)
}

// SilenceInForce reports whether a silence holds pages back now: it is active, and within its calendar's hours if it has any.
func SilenceInForce(state *projections.State, silence *projections.Silence, now time.Time) bool {
	return silence.State == projections.SilenceActive && silenceHoursOpen(state, silence, now)
}

func silenceHoursOpen(state *projections.State, silence *projections.Silence, now time.Time) bool {
	return silence.During == "" || holdingCalendar(state, events.Hours{During: silence.During}, now) != ""
}

// watchSilence plans a check for when a recurring silence next starts or stops.
func (r Router) watchSilence(silence *projections.Silence) {
	if silence != nil && silence.State == projections.SilenceActive && silence.During != "" {
		r.watchHours(events.Hours{During: silence.During})
	}
}

// watchRecurringSilences also reports whether one of them is in force.
func (r Router) watchRecurringSilences() (inForce bool) {
	for _, id := range r.state().ActiveSilences.Keys() {
		silence := r.state().Silences.Get(id)
		r.watchSilence(silence)
		inForce = inForce || silence.During != "" && SilenceInForce(r.state(), silence, r.draft.Now)
	}
	return inForce
}

func silenceDeadline(silence *projections.Silence) time.Time {
	switch silence.State {
	case projections.SilencePending:
		return silence.StartsAt
	case projections.SilenceActive:
		return silence.EndsAt
	default:
		return time.Time{}
	}
}

// SilenceChanged starts or ends a silence that is due, and brings the alerts up to date.
// Call it after a silence is created, changed or deleted too.
func (r Router) SilenceChanged(id events.SilenceID) {
	if silence := r.state().Silences.Get(id); silence != nil && r.passed(silenceDeadline(silence)) {
		if r.passed(silence.EndsAt) {
			r.emit(events.SilenceEnded{Silence: id})
		} else {
			r.emit(events.SilenceStarted{Silence: id})
		}
	}
	silence := r.state().Silences.Get(id)
	r.watchSilence(silence)
	var concerned []events.AlertID
	for _, alert := range r.state().Alerts.All() {
		if alert.Hold.Silence == id || r.silences(silence, alert) || len(alert.Notify) > 0 && muted(alert) {
			concerned = append(concerned, alert.ID)
		}
	}
	// Silence a group's followers before its leader, or each follower would be released briefly when the leader is silenced.
	if silence != nil && silence.State == projections.SilenceActive {
		slices.Reverse(concerned)
	}
	for _, alert := range concerned {
		r.reevaluateHold(alert)
	}
}

// authorChanged re-applies a user's silences, since what they cover depends on the user's permissions.
func (r Router) authorChanged(user events.UserID) {
	for _, id := range r.state().ActiveSilences.Keys() {
		if r.state().Silences.Get(id).Author == user {
			r.SilenceChanged(id)
		}
	}
}
