package routing

import (
	"errors"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// The limits of a list of shifts.
const (
	MostShifts   = 10_000
	LongestRange = 2 * 366 * day
)

// ErrTooManyShifts means that a range holds more than MostShifts.
var ErrTooManyShifts = errors.New("too many shifts")

// Shift is one person's time on call, or with no user a gap in cover.
type Shift struct {
	User       events.UserID
	Start, End time.Time
	Override   bool
}

// Within returns the part of a shift that is in a range.
func (s Shift) Within(from, to time.Time) Shift {
	part := span{s.Start, s.End}.within(span{from, to})
	s.Start, s.End = part.start, part.end
	return s
}

// Shifts returns the whole shifts that overlap a range. Past shifts come from recorded, which must run from
// the last start at or before from to the first start at or after to, where such starts exist.
func Shifts(state *projections.State, schedule *projections.Schedule, recorded []events.ShiftStart, from, to time.Time) ([]Shift, error) {
	// The recorded shifts can be slightly ahead of the state.
	starts := filter(recorded, func(start events.ShiftStart) bool { return start.At.Before(schedule.Shift.At) })
	starts = append(starts, schedule.Shift)
	end := schedule.HandOverAt
	if !end.IsZero() && end.Before(to) {
		plan := newRota(state, schedule)
		since := latest(end, from)
		first, whole := plan.shiftAt(since)
		later, ok := plan.starts(span{since.Add(time.Nanosecond), to}, MostShifts)
		if !ok {
			return nil, ErrTooManyShifts
		}
		starts = append(starts, events.ShiftStart{At: end}, first.start(latest(whole.start, end)))
		starts = append(starts, later...)
		_, whole = plan.shiftAt(to.Add(-time.Nanosecond))
		end = whole.end
	}
	var shifts []Shift
	for i, start := range starts {
		shift := Shift{User: start.User, Start: start.At, End: end, Override: start.Override}
		if i+1 < len(starts) {
			shift.End = starts[i+1].At
		}
		if shift.User != "" && shift.Start.Before(to) && shift.End.After(latest(from, shift.Start)) {
			shifts = append(shifts, shift)
		}
	}
	if len(shifts) > MostShifts {
		return nil, ErrTooManyShifts
	}
	return shifts, nil
}

// ComingShifts returns the shifts from now on, and how far ahead it looked. It looks less far if the schedule hands over very often.
func ComingShifts(state *projections.State, schedule *projections.Schedule, now time.Time, ahead time.Duration) (_ []Shift, until time.Time) {
	for ; ; ahead /= 16 {
		if shifts, err := Shifts(state, schedule, nil, now, now.Add(ahead)); err == nil || ahead < time.Minute {
			return shifts, now.Add(ahead)
		}
	}
}

// LayerShifts returns one layer's shifts in a range, by its current settings, even where another layer hides them.
func LayerShifts(state *projections.State, schedule *projections.Schedule, layer int, from, to time.Time) (shifts []Shift, _ error) {
	plan := newRota(state, schedule)
	plan.layers = plan.layers[layer : layer+1]
	plan.overrides = nil
	later, ok := plan.starts(span{from.Add(time.Nanosecond), to}, MostShifts)
	if !ok {
		return nil, ErrTooManyShifts
	}
	first, _ := plan.at(from)
	starts := append([]events.ShiftStart{first.start(from)}, later...)
	starts = append(starts, events.ShiftStart{At: to})
	for i, start := range starts {
		if start.User != "" {
			shifts = append(shifts, Shift{User: start.User, Start: start.At, End: starts[i+1].At})
		}
	}
	return shifts, nil
}

// Gaps returns the parts of a range that no shift covers.
func Gaps(shifts []Shift, from, to time.Time) (gaps []Shift) {
	for _, shift := range append(slices.Clip(shifts), Shift{Start: to}) {
		if shift.Start.After(from) {
			gaps = append(gaps, Shift{Start: from, End: shift.Start})
		}
		from = shift.End
	}
	return gaps
}

// NowAndNext returns the current shift and the next shift. A shift that does not exist has no user.
func NowAndNext(state *projections.State, schedule *projections.Schedule) (now, next Shift) {
	if user := state.OnCall(schedule.ID); user != "" {
		now = Shift{user, schedule.Shift.At, schedule.HandOverAt, schedule.Shift.Override}
	}
	plan := newRota(state, schedule)
	// Two tries are enough: a gap is followed by a shift, or lasts for ever.
	at := schedule.HandOverAt
	for tries := 0; tries < 2 && !at.IsZero() && at.Before(forever); tries++ {
		found, whole := plan.shiftAt(at)
		if found.user != "" {
			return now, Shift{found.user, at, whole.end, found.override != ""}
		}
		at = whole.end
	}
	return now, Shift{}
}
