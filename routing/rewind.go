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
	settings.Layers = slices.Clone(settings.Layers)
	for i, layer := range plan.layers {
		then, now := readingAt(layer.zone, r.draft.Now), readingAt(layer.zone, today)
		if beganSince := layer.start.After(then) && !layer.start.After(now); beganSince && layer.end.After(now) {
			settings.Layers[i].Start = events.LocalTimeOf(layer.startBefore(then))
		}
	}
	r.emit(events.ScheduleUpdated{Schedule: id, ScheduleSettings: settings})
	for i, roster := range schedule.Rosters {
		r.emit(events.RosterChanged{Schedule: id, Layer: i + 1, Roster: roster})
	}
	for _, override := range schedule.Overrides {
		r.emit(events.OverrideDeleted{Schedule: id, Override: override.ID})
	}
	for lane := range schedule.Lanes() {
		r.emit(events.HandedOver{Schedule: id, Shifts: []events.ShiftStart{{At: r.draft.Now, Lane: lane}}})
	}
	r.planHandOver(id)
	r.updateNextOnCall(id)
}

// startBefore moves the start back by whole cycles until it is before a reading. It returns the start as it is if that cannot be done.
func (r rotation) startBefore(reading time.Time) time.Time {
	turns := int64(len(r.Users))
	if r.counted != nil {
		turns *= int64(len(r.counted) - 1)
	}
	if r.months > 0 && turns > 0 {
		// Whole years keep the start's day of the month.
		months := turns * int64(r.months)
		years := int(months / gcd(months, 12))
		return r.start.AddDate(-years*((r.start.Year()-reading.Year())/years+1), 0, 0)
	}
	cycle := r.rotate * time.Duration(turns)
	if overflows := cycle <= 0 || cycle/r.rotate != time.Duration(turns); overflows {
		return r.start
	}
	return r.start.Add(-(r.start.Sub(reading)/cycle + 1) * cycle)
}
