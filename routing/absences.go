package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// substitute gives a slot to whoever takes its person's place: by an override that replaces them, or else as the cover for their
// absence. That person can be replaced in turn. It narrows period to the time for which the result is true.
func (r rota) substitute(found slot, overrides []projections.Override, moment time.Time, period *span) slot {
	original := found.user
	var used []events.OverrideID
	var away []events.UserID
	for !r.unsubstituted {
		for _, override := range overrides {
			if override.Replaces == found.user && !slices.Contains(used, override.ID) && period.narrow(span{override.Start, override.End}, moment) {
				used = append(used, override.ID)
				found.user, found.override = override.User, override.ID
			}
		}
		cover, absent := r.coverFor(found.user, moment, period)
		if absent && found.shadow {
			return slot{} // Nobody needs to shadow in the place of a shadow.
		}
		away = append(away, found.user)
		if cover == "" || slices.Contains(away, cover) {
			break
		}
		found.user = cover
	}
	if found.user != original {
		found.covers = original
	}
	return found
}

// coverFor reports whether a user is absent, and who covers them on this schedule, if anyone. It narrows period as substitute does.
func (r rota) coverFor(user events.UserID, moment time.Time, period *span) (cover events.UserID, absent bool) {
	for _, absence := range r.state.Absences.Get(user) {
		if !period.narrow(span{absence.Start, absence.End}, moment) {
			continue
		}
		if authz.MayCover(r.state, r.schedule, absence.Cover) {
			return absence.Cover, true
		}
		return "", true
	}
	return "", false
}

// AbsenceChanged records a change to a user's absences, and hands over wherever it puts someone else on call.
func (r Router) AbsenceChanged(user events.UserID, change events.Payload) {
	r.reschedule(r.state().SchedulesOf.In(user.Party()).Keys(), change)
}

// ScheduleShift is a shift together with its schedule.
type ScheduleShift struct {
	Schedule *projections.Schedule
	Shift
}

// ShiftsOf returns the parts of a user's shifts that fall in a period, on all schedules, from now on. Shadow shifts are left out.
func ShiftsOf(state *projections.State, user events.UserID, now, from, to time.Time) (found []ScheduleShift) {
	from = latest(from, now)
	if !to.After(from) {
		return nil
	}
	for id := range state.SchedulesOf.In(user.Party()).All() {
		schedule := state.Schedules.Get(id)
		shifts, _ := ComingShifts(state, schedule, from, to.Sub(from))
		for _, shift := range shifts {
			if shift.User == user && !shift.Shadow {
				found = append(found, ScheduleShift{schedule, shift.Within(from, to)})
			}
		}
	}
	slices.SortStableFunc(found, func(a, b ScheduleShift) int { return a.Start.Compare(b.Start) })
	return found
}

// Uncovered returns the shifts that an absent user still has, because nobody has taken them.
func Uncovered(state *projections.State, absence projections.Absence, now time.Time) []ScheduleShift {
	return ShiftsOf(state, absence.User, now, absence.Start, absence.End)
}

// colleagues returns who is asked to cover some shifts: the people of their schedules' layers, or if there
// is nobody else the members of the owning teams. Someone who may not cover, or is away all that time, is left out.
func colleagues(state *projections.State, absence projections.Absence, shifts []ScheduleShift) (users []events.UserID) {
	seen := map[events.ScheduleID]bool{}
	for _, shift := range shifts {
		if seen[shift.Schedule.ID] {
			continue
		}
		seen[shift.Schedule.ID] = true
		available := func(user events.UserID) bool {
			own, away := state.AbsenceDuring(user, absence.Start, absence.End)
			awayThroughout := away && !own.Start.After(absence.Start) && !own.End.Before(absence.End)
			return user != absence.User && !awayThroughout && authz.MayCover(state, shift.Schedule, user) && authz.Of(state, user).SeesUser(absence.User)
		}
		found := filter(TakingTurns(shift.Schedule), available)
		for _, team := range state.Ownership.Get(events.ResourceID(shift.Schedule.ID)).Owners {
			if len(found) == 0 {
				found = filter(state.Members.In(team).Keys(), available)
			}
		}
		users = union(users, found[:min(len(found), MostInRoster)]...)
	}
	return users
}

// TakingTurns returns the people of a schedule's layers, other than its shadows.
func TakingTurns(schedule *projections.Schedule) (users []events.UserID) {
	for i, layer := range schedule.Layers {
		if layer.Mode != events.LayerShadow {
			users = append(users, rosterOf(schedule, i).Users...)
		}
	}
	slices.Sort(users)
	return slices.Compact(users)
}

// AskForCover tells an absent user's colleagues of the shifts that nobody has taken.
func (r Router) AskForCover(absence projections.Absence) {
	var targets []events.Target
	for _, user := range colleagues(r.state(), absence, Uncovered(r.state(), absence, r.draft.Now)) {
		targets = append(targets, user.Target())
	}
	r.announce(events.MessageCoverRequested, events.Topic{Resource: events.ResourceID(absence.User), Absence: absence.ID}, targets)
}

// AnnounceCover tells users that someone else has given them shifts, or has taken theirs. The topic has an absence or an override.
func (r Router) AnnounceCover(topic events.Topic, users ...events.Target) {
	r.announce(events.MessageCoverArranged, topic, users)
}

// WholeTurn returns the start and the end of the layer's turn that a shift is part of. A shift that comes from an override is its own turn.
func WholeTurn(state *projections.State, schedule *projections.Schedule, shift Shift) (start, end time.Time) {
	plan := newRota(state, schedule).lanes()[shift.Lane]
	found, _ := plan.at(shift.End.Add(-time.Nanosecond))
	if found.user == "" || found.override != "" {
		return shift.Start, shift.End
	}
	layer := plan.layers[found.layer]
	turn := layer.turnSpan(layer.elapsedTurns(readingAt(layer.zone, shift.End.Add(-time.Nanosecond)))).instants(layer.zone)
	return turn.start, turn.end
}
