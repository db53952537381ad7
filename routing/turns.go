package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// KeepTurns adjusts a schedule's edited settings so that whoever has the turn in each layer keeps it.
//
// A layer without a start gets the start of the stored layer that it continues, if any. A list of users is rotated until counting
// from the start arrives at the right person. So the settings alone say who is on call, also in an export and on an older node.
func (r Router) KeepTurns(id events.ScheduleID, edited events.ScheduleSettings) events.ScheduleSettings {
	before := r.state().Schedules.Get(id)
	edited.Layers = slices.Clone(edited.Layers)
	for i, old := range matchLayers(before, edited) {
		layer := &edited.Layers[i]
		if layer.Start == "" {
			layer.Start = before.Layers[old].Start
		}
		queue := r.turnOrder(before, old)
		turn, started := r.turnOf(before, edited.ZoneOf(*layer), *layer)
		if started && len(queue) > 0 && len(layer.Users) > 0 {
			layer.Users = rotated(continueOrder(queue, layer.Users), -turn)
		}
	}
	return edited
}

// UpdateSchedule records settings that have been through [Router.KeepTurns], and hands over if they put someone else on call.
func (r Router) UpdateSchedule(id events.ScheduleID, edited events.ScheduleSettings) {
	r.HandOverIfDue(id)
	before := r.state().Schedules.Get(id)
	r.emit(events.ScheduleUpdated{Schedule: id, ScheduleSettings: edited})
	r.keepTeamTurns(before)
	r.ScheduleChanged(id)
}

// keepTeamTurns is KeepTurns for the layers that follow a team. Their order is in a roster, not in the settings.
func (r Router) keepTeamTurns(before *projections.Schedule) {
	after := r.state().Schedules.Get(before.ID)
	matches := matchLayers(before, after.ScheduleSettings)
	for i, layer := range after.Layers {
		old, continues := matches[i]
		if !continues || layer.Team == "" {
			continue
		}
		queue := r.turnOrder(before, old)
		turn, started := r.turnOf(before, after.ZoneOf(layer), layer)
		if !started || len(queue) == 0 {
			continue
		}
		if layer.Team != before.Layers[old].Team {
			queue = continueOrder(queue, r.rosterMembers(layer.Team))
		}
		if !slices.Equal(queue, r.turnOrder(after, i)) {
			r.emit(events.RosterChanged{Schedule: after.ID, Layer: i + 1, Roster: events.Roster{Turn: turn, Users: queue}})
		}
	}
}

// turnOf returns the number of a layer's current turn, and whether the layer has started.
func (r Router) turnOf(schedule *projections.Schedule, zone events.TimeZone, layer events.Layer) (turn int64, started bool) {
	now := readingAt(zone.Location(), r.scheduleTime(schedule))
	counted := newRotation(layer, zone)
	return counted.turnAt(now), !now.Before(counted.start)
}

// turnOrder returns a layer's people in the order of their turns, starting with the current turn. It is empty before the layer's start.
func (r Router) turnOrder(schedule *projections.Schedule, layer int) []events.UserID {
	turn, started := r.turnOf(schedule, schedule.ZoneOf(schedule.Layers[layer]), schedule.Layers[layer])
	if !started {
		return nil
	}
	roster := rosterOf(schedule, layer)
	return rotated(roster.Users, turn-roster.Turn)
}

// continueOrder rotates a new list to begin where an old queue does. If the queue's first person is not in the list, the result
// begins after the most recent person to have had a turn. A list that shares nobody with the queue is returned unchanged.
func continueOrder(queue, users []events.UserID) []events.UserID {
	if slices.Contains(users, queue[0]) {
		return align(queue, users)
	}
	for i, user := range slices.Backward(queue) {
		if slices.Contains(users, user) {
			fromUser := align(rotated(queue, int64(i)), users)
			return rotated(fromUser, 1)
		}
	}
	return users
}

// align rotates a list to begin with the queue's first person. If that person is listed twice, align picks the rotation
// that agrees with the queue for longest, so that writing the same list again changes nothing.
func align(queue, users []events.UserID) (best []events.UserID) {
	inQueue, inList := setOf(queue), setOf(users)
	staying := filter(queue, func(user events.UserID) bool { return inList[user] })
	longest := 0
	for i, user := range users {
		if user != queue[0] {
			continue
		}
		candidate := rotated(users, int64(i))
		known := filter(candidate, func(user events.UserID) bool { return inQueue[user] })
		if agreed := commonPrefix(staying, known); agreed > longest {
			best, longest = candidate, agreed
		}
	}
	return best
}
