package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// rota works out who is on call at any moment from a schedule as it stands. It divides, and never
// steps through turns, so a rotation's age costs nothing.
type rota struct {
	state     *projections.State
	zone      *time.Location
	layers    []rotation
	overrides []projections.Override
}

// rotation is a layer, in readings.
type rotation struct {
	span
	rotate time.Duration
	week   *week
	events.Roster
}

// slot tells one shift from the next, also where the same person has both. The zero slot is a gap.
type slot struct {
	user     events.UserID
	layer    int
	turn     int64
	override events.OverrideID
}

func newRota(state *projections.State, schedule *projections.Schedule) rota {
	r := rota{state: state, zone: schedule.TimeZone.Location(), overrides: schedule.Overrides}
	for i, layer := range schedule.Layers {
		next := rotation{span: span{layer.Start.Reading(), cmp.Or(layer.End.Reading(), forever)}, rotate: time.Duration(layer.Rotate)}
		next.Roster = rosterOf(schedule, i)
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

// place returns the index in Users of whoever has a turn.
func (r rotation) place(turn int64) int {
	count := int64(len(r.Users))
	return int(((turn-r.Turn)%count + count) % count)
}

// at returns whose turn it is, if anyone's, and for which readings that holds.
func (r rotation) at(reading time.Time) (user events.UserID, turn int64, holds span) {
	switch {
	case len(r.Users) == 0:
		return "", 0, always
	case reading.Before(r.start):
		return "", 0, span{end: r.start}
	case !reading.Before(r.end):
		return "", 0, span{r.end, forever}
	}
	holds = r.span
	if r.week != nil {
		open, part := r.week.at(reading)
		holds = holds.within(part)
		if !open {
			return "", 0, holds
		}
	}
	turn = r.turnAt(reading)
	began := r.start.Add(time.Duration(turn) * r.rotate)
	return r.Users[r.place(turn)], turn, holds.within(span{began, began.Add(r.rotate)})
}

// at returns the slot of a moment, and a time around it in which nothing changes. A deleted user
// keeps their turns, so that nobody else's move, and the layers below show through them.
func (r rota) at(moment time.Time) (slot, span) {
	holds := always
	for _, override := range slices.Backward(r.overrides) {
		switch {
		case moment.Before(override.Start):
			holds = holds.within(span{end: override.Start})
		case moment.Before(override.End):
			return slot{user: override.User, override: override.ID}, holds.within(span{override.Start, override.End})
		default:
			holds = holds.within(span{override.End, forever})
		}
	}
	var found slot
	reading, readings := readingAt(r.zone, moment), always
	for i := len(r.layers) - 1; i >= 0 && found.user == ""; i-- {
		user, turn, part := r.layers[i].at(reading)
		readings = readings.within(part)
		if r.state.Users.Live(user) != nil {
			found = slot{user: user, layer: i, turn: turn}
		}
	}
	return found, holds.within(readings.instants(r.zone))
}

// absent returns the deleted users whose turn it is.
func (r rota) absent(moment time.Time) (users []events.UserID) {
	for _, layer := range r.layers {
		if user, _, _ := layer.at(readingAt(r.zone, moment)); user != "" && r.state.Users.Live(user) == nil {
			users = added(users, user)
		}
	}
	return users
}

// A shift can be made of many pieces, such as one for each day. Past this many it is taken to end, and looked at again then.
const maxPieces = 1000

// shiftAt returns the whole shift, or gap, of a moment.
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
	for at, pieces := during.start, 0; at.Before(during.end); pieces++ {
		found, piece := r.at(at)
		if found != previous {
			starts = append(starts, found.start(at))
		}
		if len(starts) > most || pieces > 4*most {
			return nil, false
		}
		previous, at = found, piece.end
	}
	return starts, true
}

func (s slot) start(at time.Time) events.ShiftStart {
	return events.ShiftStart{User: s.user, At: at, Override: s.override != ""}
}
