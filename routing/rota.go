package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// rota works out who is on call at any time from a schedule's current settings. It finds a turn by division,
// not by iteration, so an old rotation costs no more than a new rotation.
type rota struct {
	state     *projections.State
	zone      *time.Location
	layers    []rotation
	overrides []projections.Override
}

// rotation is a layer whose times are wall-clock readings.
type rotation struct {
	span
	rotate time.Duration
	week   *week
	events.Roster
}

// slot identifies a shift, so that two consecutive shifts of one person are distinct. The zero slot is a gap.
type slot struct {
	user     events.UserID
	layer    int
	turn     int64
	override events.OverrideID
}

func newRota(state *projections.State, schedule *projections.Schedule) rota {
	r := rota{state: state, zone: schedule.TimeZone.Location(), overrides: schedule.Overrides}
	for i, layer := range schedule.Layers {
		end := cmp.Or(layer.End.Reading(), forever)
		next := rotation{span: span{layer.Start.Reading(), end}, rotate: time.Duration(layer.Rotate), Roster: rosterOf(schedule, i)}
		if len(layer.Restrictions) > 0 {
			next.week = newWeek(layer.Restrictions)
		}
		r.layers = append(r.layers, next)
	}
	return r
}

func rosterOf(schedule *projections.Schedule, layer int) events.Roster {
	if schedule.Layers[layer].Team == "" {
		return events.Roster{Users: schedule.Layers[layer].Users}
	}
	return schedule.Rosters[layer]
}

func (r rotation) turnAt(reading time.Time) int64 {
	return int64(max(reading.Sub(r.start), 0) / r.rotate)
}

// userIndex returns the index in Users of the person who has a turn.
func (r rotation) userIndex(turn int64) int {
	count := int64(len(r.Users))
	return int(((turn-r.Turn)%count + count) % count)
}

// at returns whose turn it is, if anyone's, and the span of readings for which that is true.
func (r rotation) at(reading time.Time) (user events.UserID, turn int64, period span) {
	switch {
	case len(r.Users) == 0:
		return "", 0, always
	case reading.Before(r.start):
		return "", 0, span{end: r.start}
	case !reading.Before(r.end):
		return "", 0, span{r.end, forever}
	}
	period = r.span
	if r.week != nil {
		open, part := r.week.at(reading)
		period = period.within(part)
		if !open {
			return "", 0, period
		}
	}
	turn = r.turnAt(reading)
	began := r.start.Add(time.Duration(turn) * r.rotate)
	return r.Users[r.userIndex(turn)], turn, period.within(span{began, began.Add(r.rotate)})
}

// at returns the slot at a time, and a span around that time in which nothing changes. A deleted user
// keeps their turns, so that nobody else's turns move. The layers below cover those turns.
func (r rota) at(moment time.Time) (slot, span) {
	period := always
	for _, override := range slices.Backward(r.overrides) {
		switch {
		case moment.Before(override.Start):
			period = period.within(span{end: override.Start})
		case moment.Before(override.End):
			return slot{user: override.User, override: override.ID}, period.within(span{override.Start, override.End})
		default:
			period = period.within(span{override.End, forever})
		}
	}
	var found slot
	reading := readingAt(r.zone, moment)
	readings := always
	for i := len(r.layers) - 1; i >= 0 && found.user == ""; i-- {
		user, turn, part := r.layers[i].at(reading)
		readings = readings.within(part)
		if r.state.Users.Live(user) != nil {
			found = slot{user: user, layer: i, turn: turn}
		}
	}
	return found, period.within(readings.instants(r.zone))
}

// absent returns the deleted users whose turn it is.
func (r rota) absent(moment time.Time) (users []events.UserID) {
	for _, layer := range r.layers {
		if user, _, _ := layer.at(readingAt(r.zone, moment)); user != "" && r.state.Users.Live(user) == nil {
			users = union(users, user)
		}
	}
	return users
}

// A shift can consist of many pieces, such as one for each day. After maxPieces the shift is treated as ended, and is computed again then.
const maxPieces = 1000

// shiftAt returns the whole shift, or gap, that contains a time.
func (r rota) shiftAt(moment time.Time) (slot, span) {
	found, whole := r.at(moment)
	for i := 0; i < maxPieces && !whole.start.IsZero(); i++ {
		before, piece := r.at(whole.start.Add(-time.Nanosecond))
		if before != found {
			break
		}
		whole.start = piece.start
	}
	for i := 0; i < maxPieces && whole.end.Before(forever); i++ {
		after, piece := r.at(whole.end)
		if after != found {
			break
		}
		whole.end = piece.end
	}
	return found, whole
}

// starts returns the shifts and gaps that begin in a span, and reports false if there are too many to list.
func (r rota) starts(during span, most int) (starts []events.ShiftStart, ok bool) {
	previous, _ := r.at(during.start.Add(-time.Nanosecond))
	at := during.start
	for pieces := 0; at.Before(during.end); pieces++ {
		found, piece := r.at(at)
		if found != previous {
			starts = append(starts, found.start(at))
		}
		if len(starts) > most || pieces > 4*most {
			return nil, false
		}
		previous = found
		at = piece.end
	}
	return starts, true
}

func (s slot) start(at time.Time) events.ShiftStart {
	return events.ShiftStart{User: s.user, At: at, Override: s.override != ""}
}
