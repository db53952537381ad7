package simulation_test

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// The schedule has a lane for its rotation, one for the person who is added to it, and one for the shadow.
const (
	addedLane = 1 + iota
	shadowLane
	laneCount
)

type absence struct {
	user string
	events.AbsenceSettings
}

// rota is the oracle's own idea of who is on call.
type rota struct {
	began     time.Time
	overrides map[events.OverrideID]events.OverrideSettings
	absences  map[events.AbsenceID]absence
	// lanes has whom the log has put on call, since when, and until when.
	lanes        [laneCount]string
	since, until [laneCount]time.Time
	// next is nil until an alert has needed to know who is next.
	next *string
	// remindAt is what the log has planned. dueReminder is the start of the next shift to remind of, and reminded that of the last.
	remindAt, dueReminder, reminded time.Time
	// changed is the last of some events that change the rota together, until the alerts have been reviewed.
	changed events.Event
	// checkAt is the time of that event, until the end of its commit.
	checkAt time.Time
}

func within(at, start, end time.Time) bool { return !at.Before(start) && at.Before(end) }

func (o *oracle) live(user string) bool { return len(o.members["user:"+user]) > 0 }

func (o *oracle) cover(user string, at time.Time) (cover string, away bool) {
	for _, a := range o.rota.absences {
		if a.user == user && within(at, a.Start, a.End) {
			if cover = o.names[string(a.Cover)]; !o.live(cover) {
				cover = ""
			}
			return cover, true
		}
	}
	return "", false
}

// standIn follows a shift from person to person, through the overrides that replace someone and through absences.
func (o *oracle) standIn(user string, overrides []events.OverrideSettings, at time.Time, shadow bool) string {
	for passed := []string{}; ; {
		overrides = slices.DeleteFunc(slices.Clone(overrides), func(override events.OverrideSettings) bool {
			applies := o.names[string(override.Replaces)] == user
			if applies {
				user = o.names[string(override.User)]
			}
			return applies
		})
		cover, away := o.cover(user, at)
		switch passed = append(passed, user); {
		case away && shadow:
			return ""
		case cover != "" && !slices.Contains(passed, cover):
			user = cover
		case o.live(user):
			return user
		default:
			return ""
		}
	}
}

func (o *oracle) dueOnCall(at time.Time) (lanes [laneCount]string) {
	var overrides []events.OverrideSettings
	whole := -1
	for _, id := range slices.Sorted(maps.Keys(o.rota.overrides)) {
		if override := o.rota.overrides[id]; within(at, override.Start, override.End) {
			if overrides = append(overrides, override); override.Replaces == "" {
				whole = len(overrides) - 1
			}
		}
	}
	running := func(length time.Duration) bool { return within(at, o.rota.began, o.rota.began.Add(length)) }
	add := func(lane int, user string) {
		if !slices.Contains(lanes[:], user) {
			lanes[lane] = user
		}
	}
	if whole >= 0 {
		add(0, o.standIn(o.names[string(overrides[whole].User)], overrides[whole+1:], at, false))
	} else if running(rotationLength) {
		add(0, o.standIn(rotation[int(at.Sub(o.rota.began)/shiftLength)%len(rotation)], overrides, at, false))
	}
	if whole < 0 && running(addedFor) {
		add(addedLane, o.standIn(added, overrides, at, false))
	}
	if running(rotationLength) {
		add(shadowLane, o.standIn(shadow, overrides, at, true))
	}
	return lanes
}

// edges returns the times after one at which anything about the rota can change, in order.
func (r *rota) edges(after time.Time) (all []time.Time) {
	for since := time.Duration(0); since < rotationLength; since += shiftLength {
		all = append(all, r.began.Add(since))
	}
	all = append(all, r.began.Add(addedFor), r.began.Add(rotationLength))
	for _, override := range r.overrides {
		all = append(all, override.Start, override.End)
	}
	for _, a := range r.absences {
		all = append(all, a.Start, a.End)
	}
	slices.SortFunc(all, time.Time.Compare)
	return slices.DeleteFunc(all, func(at time.Time) bool { return !at.After(after) })
}

// dueNext returns the first person to come who is neither on call nor away now, or else the first who is away.
func (o *oracle) dueNext(now time.Time) (firstAway string) {
	passed := slices.Clone(o.rota.lanes[:shadowLane])
	for lane := range shadowLane {
		for _, at := range o.rota.edges(now) {
			for user := o.dueOnCall(at)[lane]; user != "" && !slices.Contains(passed, user); {
				cover, away := o.cover(user, now)
				if !away {
					return user
				}
				passed, firstAway, user = append(passed, user), cmp.Or(firstAway, user), cover
			}
		}
	}
	return firstAway
}

// followSchedule reports whether the event was about the rota.
func (o *oracle) followSchedule(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.ScheduleCreated:
		o.names[string(data.Schedule)], o.rota.began = onCall, e.Time
	case events.OverrideCreated:
		o.rota.overrides[data.Override] = data.OverrideSettings
	case events.OverrideDeleted:
		delete(o.rota.overrides, data.Override)
	case events.AbsenceCreated:
		o.rota.absences[data.Absence] = absence{o.names[string(data.User)], data.AbsenceSettings}
	case events.AbsenceDeleted:
		delete(o.rota.absences, data.Absence)
	case events.HandedOver:
		for _, shift := range data.Shifts {
			o.handOver(shift)
		}
	case events.HandOverPlanned:
		o.rota.until[data.Lane] = data.At
	case events.ReminderPlanned:
		o.rota.remindAt = data.At
	case events.NextOnCallChanged:
		o.rota.next = new(o.names[string(data.User)])
	default:
		return false
	}
	o.rota.changed = e
	return true
}

func (o *oracle) handOver(shift events.ShiftStart) {
	o.sim.saw(handOver)
	user, last := o.names[string(shift.User)], o.rota.since[shift.Lane]
	if due := o.dueOnCall(shift.At)[shift.Lane]; due != user || shift.At.Before(last) || user != "" && shift.Shadow != (shift.Lane == shadowLane) {
		o.sim.violated("on call", "%q came on call in lane %d at %s, when %q should have, after a hand-over at %s", user, shift.Lane, shift.At, due, last)
	}
	switch {
	case shift.For != "" && shift.Override:
		o.sim.saw(replacedOne)
	case shift.For != "":
		o.sim.saw(covered)
	}
	o.rota.lanes[shift.Lane], o.rota.since[shift.Lane] = user, shift.At
}

// settleRota moves the alerts to the people who are now on call, once all lanes have been handed over.
func (o *oracle) settleRota() {
	e := o.rota.changed
	if e.ID == "" {
		return
	}
	o.rota.changed = events.Event{}
	o.members[onCall] = slices.DeleteFunc(slices.Clone(o.rota.lanes[:]), func(user string) bool { return !o.live(user) })
	if o.members[nextOnCall] = nil; o.rota.next != nil && o.live(*o.rota.next) {
		o.members[nextOnCall] = []string{*o.rota.next}
	}
	o.reviewAll(e)
	o.rota.checkAt = e.Time
}

// checkRota runs at the end of a commit that touched the rota. The log must agree with it now, and plan the next reminder in time.
func (o *oracle) checkRota() {
	now := o.rota.checkAt
	if o.rota.checkAt = (time.Time{}); now.Before(o.newest) {
		// A clock that was set back undoes no hand-over.
		o.rota.dueReminder = time.Time{}
		return
	}
	if due := o.dueOnCall(now); due != o.rota.lanes {
		o.sim.violated("on call", "%q are on call at %s, and %q should be", o.rota.lanes, now, due)
	}
	if o.rota.next != nil && *o.rota.next != o.dueNext(now) {
		o.sim.violated("on call", "%q is next at %s, and %q should be", *o.rota.next, now, o.dueNext(now))
	}
	if start := o.rota.dueReminder; within(now, start.Add(-reminderLead), start) && o.comesOn(start) && !o.rota.reminded.Equal(start) {
		o.sim.violated("reminders", "%s was not reminded of the shift at %s", forgetful, start)
	}
	o.rota.dueReminder = time.Time{}
	edges := o.rota.edges(now.Add(reminderLead))
	if i := slices.IndexFunc(edges, o.comesOn); i >= 0 {
		o.rota.dueReminder = edges[i]
		inTime := func(wake time.Time) bool { return !wake.IsZero() && !wake.After(edges[i].Add(-reminderLead)) }
		if !inTime(o.rota.remindAt) && !slices.ContainsFunc(o.rota.until[:], inTime) {
			o.sim.violated("reminders", "nothing is planned in time for the reminder of the shift at %s", edges[i])
		}
	}
}

// comesOn reports whether the person who asked for reminders begins to be on call, or to shadow, at a time.
func (o *oracle) comesOn(at time.Time) bool {
	before, after := o.dueOnCall(at.Add(-time.Nanosecond)), o.dueOnCall(at)
	was, is := slices.Index(before[:], forgetful), slices.Index(after[:], forgetful)
	return is >= 0 && (was < 0 || (was == shadowLane) != (is == shadowLane))
}

func (o *oracle) checkReminder(e events.Event, user string, start time.Time) {
	o.sim.saw(reminded)
	// Under a clock that was set back, the state has forgotten the overrides that had ended.
	if o.rota.reminded = start; user != forgetful || !o.comesOn(start) && !e.Time.Before(o.newest) || !within(e.Time, start.Add(-reminderLead), start) {
		o.sim.violated("reminders", "%s was reminded at %s of a shift at %s", user, e.Time, start)
	}
}
