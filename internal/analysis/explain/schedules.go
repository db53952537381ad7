package explain

import (
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// whoWasOnCall says whom a schedule target led to at an event.
func (x *explainer) whoWasOnCall(state *projections.State, target events.Target, e events.Event) string {
	id := events.ScheduleID(target.ID)
	if target.Next {
		return x.nextOnCall(state, id, e) + " was next on call for " + x.name(id.Target())
	}
	var onCall, shadows []string
	for _, shift := range routing.CurrentShifts(state, id) {
		name := x.person(shift.User)
		if shift.For != "" {
			name += " (for " + x.person(shift.For) + ")"
		}
		if shift.Shadow {
			shadows = append(shadows, name)
		} else {
			onCall = append(onCall, name)
		}
	}
	text := joinNames(onCall) + " " + wasOrWere(onCall) + " on call for " + x.name(target)
	if len(shadows) > 0 {
		text += ", shadowed by " + joinNames(shadows)
	}
	return text
}

func wasOrWere(names []string) string {
	if len(names) > 1 {
		return "were"
	}
	return "was"
}

func (x *explainer) nextOnCall(state *projections.State, id events.ScheduleID, e events.Event) string {
	// A past state has the time of its last change, and an absence may have begun since.
	then := *state
	then.Time = e.Time
	if user := routing.NextOnCall(&then, id); user != "" {
		return x.person(user)
	}
	return "nobody"
}

func (x *explainer) explainSchedule(p path, state *projections.State, user events.UserID) {
	schedule := state.Schedules.Get(events.ScheduleID(p.target.ID))
	if schedule == nil {
		return
	}
	who, name := x.person(user), x.name(schedule.ID.Target())
	shifts := slices.DeleteFunc(routing.CurrentShifts(state, schedule.ID), func(shift routing.Shift) bool { return shift.Shadow })
	covered := slices.IndexFunc(shifts, func(shift routing.Shift) bool { return shift.For == user })
	switch {
	case schedule.Deleted:
		code, deleted, text := x.deletion(p.target)
		x.addCause(user, code, deleted, "%s", text)
	case p.target.Next:
		if _, away := state.AbsenceDuring(user, p.from.Time, p.from.Time.Add(time.Nanosecond)); away {
			name += ", being away"
		}
		x.addCause(user, NotOnCall, p.from, "%s was not next on call for %s; %s was", who, name, x.nextOnCall(state, schedule.ID, p.from))
	case covered >= 0:
		shift, how := shifts[covered], "an absence"
		if shift.Override {
			how = "an override"
		}
		x.addCause(user, Covered, p.from, "%s covered for %s on %s %s, because of %s", x.person(shift.User), who, name, x.formatSpan(shift.Start, shift.End), how)
	case len(shifts) == 0:
		x.addCause(user, NotOnCall, p.from, "%s was not on call for %s, which had a gap", who, name)
	default:
		x.addCause(user, NotOnCall, p.from, "%s was not on call for %s; %s", who, name, x.describeShifts(shifts))
	}
}

func (x *explainer) describeShifts(shifts []routing.Shift) string {
	var parts []string
	for _, shift := range shifts {
		text := x.person(shift.User) + " was, " + x.formatSpan(shift.Start, shift.End)
		if shift.Override {
			text += ", by an override"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "; ")
}
