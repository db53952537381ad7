package explain

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// silence describes a silence as it was set when it held the alert back, with the end that it really had.
func (q *inquiry) silence(held events.Event, id events.SilenceID) string {
	var set, changed events.Event
	silence := &projections.Silence{}
	for _, e := range q.changesOf(string(id)) {
		switch data := e.Data.(type) {
		case events.SilenceCreated:
			set, silence.SilenceSettings = e, data.SilenceSettings
		case events.SilenceUpdated:
			if e.ID < held.ID {
				set, silence.SilenceSettings = e, data.SilenceSettings
			} else {
				changed, silence.EndsAt = e, data.EndsAt
			}
		}
	}
	if !q.Access.SeesSilence(silence) {
		return "it was silenced at " + q.clock(held.Time)
	}
	origin := matchers(silence.Matchers) + ", set " + q.act(set)
	if silence.Comment != "" {
		origin += fmt.Sprintf(" with the comment %q", silence.Comment)
	}
	if changed.ID != "" && changed.Time.Equal(silence.EndsAt) {
		return fmt.Sprintf("it was silenced by %s and ended %s", origin, q.act(changed))
	}
	if released, deleted := q.releaseByDeletion(held, id); deleted && released.Time.Before(silence.EndsAt) {
		return fmt.Sprintf("it was silenced by %s and ended %s", origin, q.act(released))
	}
	return fmt.Sprintf("it was silenced until %s by %s", q.clock(silence.EndsAt), origin)
}

// releaseByDeletion returns the event that ended a hold, and whether the silence was gone by then.
func (q *inquiry) releaseByDeletion(held events.Event, id events.SilenceID) (events.Event, bool) {
	for _, e := range q.record.Events {
		switch e.Data.(type) {
		case events.AlertReleased, events.AlertHeld:
			if e.ID > held.ID {
				return e, q.stateBefore(e).Silences.Get(id) == nil
			}
		}
	}
	return events.Event{}, false
}
