package explain

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// silence describes a silence with the settings that it had when it held the alert, and the time when it really ended.
func (x *explainer) silence(held events.Event, id events.SilenceID) string {
	var set, changed events.Event
	silence := &projections.Silence{}
	for _, e := range x.changesOf(string(id)) {
		switch data := e.Data.(type) {
		case events.SilenceCreated:
			set = e
			silence.SilenceSettings = data.SilenceSettings
		case events.SilenceUpdated:
			if e.ID < held.ID {
				set = e
				silence.SilenceSettings = data.SilenceSettings
			} else {
				changed = e
				silence.EndsAt = data.EndsAt
			}
		}
	}
	if !x.Access.SeesSilence(silence) {
		return "the alert was silenced at " + x.formatTime(held.Time)
	}
	origin := formatMatchers(silence.Matchers) + ", set " + x.byWhom(set)
	if silence.During != "" {
		origin += " for the hours of " + x.name(silence.During.Target())
		then := x.stateBefore(held)
		if end := routing.NextHoursChange(then, events.Hours{During: silence.During}, held.Time); !end.IsZero() && end.Before(silence.EndsAt) {
			silence.EndsAt = end
		}
	}
	if silence.Comment != "" {
		origin += fmt.Sprintf(" with the comment %q", silence.Comment)
	}
	if changed.ID != "" && changed.Time.Equal(silence.EndsAt) {
		return fmt.Sprintf("the alert was silenced by %s and ended %s", origin, x.byWhom(changed))
	}
	if released, deleted := x.releaseByDeletion(held, id); deleted && released.Time.Before(silence.EndsAt) {
		return fmt.Sprintf("the alert was silenced by %s and ended %s", origin, x.byWhom(released))
	}
	return fmt.Sprintf("the alert was silenced until %s by %s", x.formatTime(silence.EndsAt), origin)
}

// releaseByDeletion returns the event that ended a hold, and whether the silence was gone by then.
func (x *explainer) releaseByDeletion(held events.Event, id events.SilenceID) (events.Event, bool) {
	for _, e := range x.record.Events {
		switch e.Data.(type) {
		case events.AlertReleased, events.AlertHeld:
			if e.ID > held.ID {
				return e, x.stateBefore(e).Silences.Get(id) == nil
			}
		}
	}
	return events.Event{}, false
}
