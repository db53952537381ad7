package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// rota works out who is on call at any time from a schedule's current settings, one lane at a time.
type rota struct {
	state     *projections.State
	schedule  *projections.Schedule
	layers    []rotation
	overrides []projections.Override
	// added has the index of each layer that adds or shadows, for the lanes from 1.
	added []int
	lane  int
	// unsubstituted ignores absences, to show a layer as it is written.
	unsubstituted bool
}

// slot identifies a shift, so that two consecutive shifts of one person are distinct. The zero slot is a gap.
type slot struct {
	user     events.UserID
	layer    int
	turn     int64
	override events.OverrideID
	shadow   bool
	// covers is the person whose shift it would have been.
	covers events.UserID
}

func newRota(state *projections.State, schedule *projections.Schedule) rota {
	r := rota{state: state, schedule: schedule, overrides: schedule.Overrides}
	for i, layer := range schedule.Layers {
		next := newRotation(layer, schedule.ZoneOf(layer))
		next.Roster = rosterOf(schedule, i)
		if found := state.Calendars.Live(layer.Holidays); found != nil {
			next.holidays = found.Holidays
		}
		r.layers = append(r.layers, next)
		if layer.Mode != "" {
			r.added = append(r.added, i)
		}
	}
	return r
}

func rosterOf(schedule *projections.Schedule, layer int) events.Roster {
	if schedule.Layers[layer].Team == "" {
		return events.Roster{Users: schedule.Layers[layer].Users}
	}
	return schedule.Rosters[layer]
}

// lanes returns a rota for each lane, including the lanes that the schedule still has from removed layers.
func (r rota) lanes() []rota {
	lanes := make([]rota, 1+max(len(r.added), len(r.schedule.AddedLanes)))
	for i := range lanes {
		lanes[i] = r
		lanes[i].lane = i
	}
	return lanes
}

// recorded returns what the state has for the rota's lane.
func (r rota) recorded() projections.Lane {
	if lanes := r.schedule.Lanes(); r.lane < len(lanes) {
		return lanes[r.lane]
	}
	return projections.Lane{Shift: events.ShiftStart{Lane: r.lane}}
}

// at returns the lane's slot at a time, and a span around that time in which nothing changes.
func (r rota) at(moment time.Time) (slot, span) {
	switch {
	case r.lane > len(r.added):
		return slot{}, always
	case r.lane == 0:
		found, _, period := r.firstAt(moment)
		return found, period
	}
	slots, period := r.allAt(moment)
	return slots[r.lane], period
}

// firstAt returns the slot of lane 0, and the number of layers that it hides. A deleted user keeps
// their turns, so that nobody else's turns move. The layers below cover those turns.
func (r rota) firstAt(moment time.Time) (found slot, hidden int, period span) {
	period = always
	for i, override := range slices.Backward(r.overrides) {
		if override.Replaces == "" && period.narrow(span{override.Start, override.End}, moment) {
			found = r.substitute(slot{user: override.User, override: override.ID}, r.overrides[i+1:], moment, &period)
			return found, len(r.layers), period
		}
	}
	for i := len(r.layers) - 1; i >= 0; i-- {
		if r.layers[i].mode != "" {
			continue
		}
		if found = r.layerAt(i, moment, &period); found.user != "" {
			return found, i, period
		}
	}
	return slot{}, 0, period
}

// layerAt returns a layer's slot after substitutions, and narrows period to the time for which that is true.
func (r rota) layerAt(layer int, moment time.Time, period *span) slot {
	user, turn, part := r.layers[layer].at(moment)
	*period = period.within(part)
	if user == "" {
		return slot{}
	}
	found := r.substitute(slot{user: user, layer: layer, turn: turn, shadow: r.layers[layer].mode == events.LayerShadow}, r.overrides, moment, period)
	if r.state.Users.Live(found.user) == nil {
		return slot{}
	}
	return found
}

// allAt returns the slot of each lane. Someone who is in several keeps only the first, and being on call comes before being a shadow.
func (r rota) allAt(moment time.Time) ([]slot, span) {
	first, hidden, period := r.firstAt(moment)
	slots := make([]slot, 1+len(r.added))
	slots[0] = first
	for _, mode := range [...]events.LayerMode{events.LayerAdd, events.LayerShadow} {
		for i, layer := range r.added {
			if r.layers[layer].mode != mode || mode == events.LayerAdd && layer < hidden {
				continue
			}
			if found := r.layerAt(layer, moment, &period); !slices.ContainsFunc(slots, func(s slot) bool { return s.user == found.user }) {
				slots[i+1] = found
			}
		}
	}
	return slots, period
}

// deletedUsers returns the deleted users whose turn it is.
func (r rota) deletedUsers(moment time.Time) (users []events.UserID) {
	for _, layer := range r.layers {
		if user, _, _ := layer.at(moment); user != "" && r.state.Users.Live(user) == nil {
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
			starts = append(starts, r.start(found, at))
		}
		if len(starts) > most || pieces > 4*most {
			return nil, false
		}
		previous = found
		at = piece.end
	}
	return starts, true
}

func (r rota) start(s slot, at time.Time) events.ShiftStart {
	return events.ShiftStart{User: s.user, At: at, Override: s.override != "", Lane: r.lane, Shadow: s.shadow, For: s.covers}
}
