package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Rewind takes a schedule back to the draft's time, for a what-if about the past. It deletes the overrides. A rotation that
// began between then and today has its start moved back by whole cycles, so that everyone keeps their turns.
func (r Router) Rewind(id events.ScheduleID, today time.Time) {
	schedule := r.state().Schedules.Get(id)
	plan := newRota(r.state(), schedule)
	settings := schedule.ScheduleSettings
	then, now := readingAt(plan.zone, r.draft.Now), readingAt(plan.zone, today)
	settings.Layers = slices.Clone(settings.Layers)
	for i, layer := range plan.layers {
		cycle := layer.rotate * time.Duration(len(layer.Users))
		overflows := cycle > 0 && cycle/layer.rotate != time.Duration(len(layer.Users))
		beganSince := layer.start.After(then) && !layer.start.After(now)
		if beganSince && layer.end.After(now) && cycle > 0 && !overflows {
			cycles := layer.start.Sub(then)/cycle + 1
			settings.Layers[i].Start = events.LocalTimeOf(layer.start.Add(-cycles * cycle))
		}
	}
	r.emit(events.ScheduleUpdated{Schedule: id, ScheduleSettings: settings})
	for i, roster := range schedule.Rosters {
		r.emit(events.RosterChanged{Schedule: id, Layer: i + 1, Roster: roster})
	}
	for _, override := range schedule.Overrides {
		r.emit(events.OverrideDeleted{Schedule: id, Override: override.ID})
	}
	r.emit(events.HandedOver{Schedule: id, Shifts: []events.ShiftStart{{At: r.draft.Now}}})
	r.planHandOver(id)
}
