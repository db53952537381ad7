package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// silenceOf returns a silence that holds the alert back: the one that does so already, or else the oldest.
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
		authz.Covers(r.state(), silence.SilenceSettings, alert.Source)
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

// SilenceChanged starts or ends a silence whose time has come, and brings alerts up to date with it.
// It also follows a silence's creation, change or deletion.
func (r Router) SilenceChanged(id events.SilenceID) {
	if silence := r.state().Silences.Get(id); silence != nil && r.passed(silenceDeadline(silence)) {
		if r.passed(silence.EndsAt) {
			r.emit(events.SilenceEnded{Silence: id})
		} else {
			r.emit(events.SilenceStarted{Silence: id})
		}
	}
	silence := r.state().Silences.Get(id)
	var concerned []events.AlertID
	for _, alert := range r.state().Alerts.All() {
		if alert.Hold.Silence == id || r.silences(silence, alert) {
			concerned = append(concerned, alert.ID)
		}
	}
	// Followers go before their leaders, or each would be let go for a moment as its leader falls silent.
	if silence != nil && silence.State == projections.SilenceActive {
		slices.Reverse(concerned)
	}
	for _, alert := range concerned {
		r.reconsider(alert)
	}
}

// authorChanged follows a change to what a user may do, and so to what their silences cover.
func (r Router) authorChanged(user events.UserID) {
	for _, id := range r.state().ActiveSilences.Keys() {
		if r.state().Silences.Get(id).Author == user {
			r.SilenceChanged(id)
		}
	}
}
