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
	// Lane, Shadow and For are as in [events.ShiftStart].
	Lane   int
	Shadow bool
	For    events.UserID
}

func shiftFrom(start events.ShiftStart, end time.Time) Shift {
	return Shift{User: start.User, Start: start.At, End: end, Override: start.Override, Lane: start.Lane, Shadow: start.Shadow, For: start.For}
}

// Within returns the part of a shift that is in a range.
func (s Shift) Within(from, to time.Time) Shift {
	part := span{s.Start, s.End}.within(span{from, to})
	s.Start, s.End = part.start, part.end
	return s
}

// Shifts returns the whole shifts that overlap a range, by their starts. Past shifts come from recorded, which for
// each lane must run from the last start at or before from to the first start at or after to, where such starts exist.
func Shifts(state *projections.State, schedule *projections.Schedule, recorded []events.ShiftStart, from, to time.Time) ([]Shift, error) {
	var shifts []Shift
	for _, lane := range newRota(state, schedule).lanes() {
		more, ok := lane.shifts(recorded, span{from, to})
		shifts = append(shifts, more...)
		if !ok || len(shifts) > MostShifts {
			return nil, ErrTooManyShifts
		}
	}
	slices.SortStableFunc(shifts, func(a, b Shift) int { return a.Start.Compare(b.Start) })
	return shifts, nil
}

func (r rota) shifts(recorded []events.ShiftStart, during span) (shifts []Shift, ok bool) {
	current := r.recorded()
	// The recorded shifts can be slightly ahead of the state.
	starts := filter(recorded, func(start events.ShiftStart) bool { return start.Lane == r.lane && start.At.Before(current.Shift.At) })
	starts = append(starts, current.Shift)
	end := current.HandOverAt
	if !end.IsZero() && end.Before(during.end) {
		since := latest(end, during.start)
		first, whole := r.shiftAt(since)
		later, ok := r.starts(span{since.Add(time.Nanosecond), during.end}, MostShifts)
		if !ok {
			return nil, false
		}
		starts = append(starts, events.ShiftStart{At: end}, r.start(first, latest(whole.start, end)))
		starts = append(starts, later...)
		_, whole = r.shiftAt(during.end.Add(-time.Nanosecond))
		end = whole.end
	}
	for i, start := range starts {
		shift := shiftFrom(start, end)
		if i+1 < len(starts) {
			shift.End = starts[i+1].At
		}
		if shift.User != "" && shift.Start.Before(during.end) && shift.End.After(latest(during.start, shift.Start)) {
			shifts = append(shifts, shift)
		}
	}
	return shifts, true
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
	plan.layers[0].mode = ""
	plan.overrides, plan.added, plan.unsubstituted = nil, nil, true
	later, ok := plan.starts(span{from.Add(time.Nanosecond), to}, MostShifts)
	if !ok {
		return nil, ErrTooManyShifts
	}
	first, _ := plan.at(from)
	starts := append([]events.ShiftStart{plan.start(first, from)}, later...)
	starts = append(starts, events.ShiftStart{At: to})
	for i, start := range starts {
		if start.User != "" {
			shifts = append(shifts, Shift{User: start.User, Start: start.At, End: starts[i+1].At})
		}
	}
	return shifts, nil
}

// Gaps returns the parts of a range that no shift covers. A shadow's shift covers nothing.
func Gaps(shifts []Shift, from, to time.Time) (gaps []Shift) {
	for _, shift := range append(filter(shifts, func(s Shift) bool { return !s.Shadow }), Shift{Start: to}) {
		if shift.Start.After(from) {
			gaps = append(gaps, Shift{Start: from, End: shift.Start})
		}
		from = latest(from, shift.End)
	}
	return gaps
}

// CurrentShifts returns the shifts of everyone who is on a schedule now. Shadows come last.
func CurrentShifts(state *projections.State, id events.ScheduleID) (shifts []Shift) {
	for _, lane := range state.CurrentShifts(id) {
		shifts = append(shifts, shiftFrom(lane.Shift, lane.HandOverAt))
	}
	slices.SortStableFunc(shifts, func(a, b Shift) int { return boolToInt(a.Shadow) - boolToInt(b.Shadow) })
	return shifts
}

// NowAndNext returns the current shift and the next shift. Of simultaneous shifts, each is the first. A shift that does not exist has no user.
func NowAndNext(state *projections.State, schedule *projections.Schedule) (now, next Shift) {
	if current := CurrentShifts(state, schedule.ID); len(current) > 0 && !current[0].Shadow {
		now = current[0]
	}
	for _, lane := range newRota(state, schedule).lanes() {
		// Two tries are enough: a gap is followed by a shift, or lasts for ever.
		at := lane.recorded().HandOverAt
		for tries := 0; tries < 2 && !at.IsZero() && at.Before(forever); tries++ {
			found, whole := lane.shiftAt(at)
			if found.user != "" && !found.shadow {
				return now, shiftFrom(lane.start(found, at), whole.end)
			}
			at = whole.end
		}
	}
	return now, Shift{}
}

// Takeover is one person going off call and one coming on. Either can be missing.
type Takeover struct{ From, To events.UserID }

// Takeovers compares who is on call for a schedule in two states. Shadows do not count.
func Takeovers(before, after *projections.State, id events.ScheduleID) []Takeover {
	was, is := onCallNow(before, id), onCallNow(after, id)
	left := filter(was, func(user events.UserID) bool { return !slices.Contains(is, user) })
	came := filter(is, func(user events.UserID) bool { return !slices.Contains(was, user) })
	pairs := make([]Takeover, max(len(left), len(came)))
	for i, user := range left {
		pairs[i].From = user
	}
	for i, user := range came {
		pairs[i].To = user
	}
	return pairs
}
