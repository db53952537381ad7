package commands

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// CoverFields say which of an absent person's shifts to take. With no field, the caller takes all that nobody has taken yet.
type CoverFields struct {
	Start    Clearable `json:"start,omitzero" doc:"By default the absence's. A time without a zone is in the caller's"`
	End      Clearable `json:"end,omitzero" doc:"By default the absence's"`
	Schedule Clearable `json:"schedule,omitzero" doc:"A slug or an ID; by default the schedules that the caller takes turns on, or else all"`
}

// CoverRequests returns the absences that have shifts which nobody covers, soonest first.
func (l Lookup) CoverRequests() (open []projections.Absence) {
	for user, absences := range l.State.Absences.All() {
		if l.State.Users.Live(user) == nil || !l.Access.SeesUser(user) {
			continue
		}
		for _, absence := range absences {
			if len(l.Uncovered(absence)) > 0 {
				open = append(open, absence)
			}
		}
	}
	slices.SortStableFunc(open, func(a, b projections.Absence) int { return a.Start.Compare(b.Start) })
	return open
}

// Uncovered returns the shifts that an absent user still has, on the schedules that the caller may see or has shifts on.
func (l Lookup) Uncovered(absence projections.Absence) []routing.ScheduleShift {
	return slices.DeleteFunc(routing.Uncovered(l.State, absence, l.At), func(shift routing.ScheduleShift) bool {
		return absence.User != l.Access.Actor().User() && !l.Access.SeesResource(events.ResourceID(shift.Schedule.ID)) && !l.takesTurns(shift.Schedule)
	})
}

func (l Lookup) takesTurns(schedule *projections.Schedule) bool {
	return slices.Contains(routing.TakingTurns(schedule), l.Access.Actor().User())
}

// Takeable returns the uncovered shifts that TakeCover gives the caller by default.
func (l Lookup) Takeable(absence projections.Absence) []routing.ScheduleShift {
	self := l.Access.Actor().User()
	shifts := slices.DeleteFunc(l.Uncovered(absence), func(shift routing.ScheduleShift) bool {
		_, away := l.State.AbsenceDuring(self, shift.Start, shift.End)
		return away || self == absence.User || !authz.MayCover(l.State, shift.Schedule, self)
	})
	own := slices.DeleteFunc(slices.Clone(shifts), func(shift routing.ScheduleShift) bool { return !l.takesTurns(shift.Schedule) })
	if len(own) > 0 || l.takenOnOwnSchedule(absence) {
		return own
	}
	return shifts
}

// takenOnOwnSchedule reports whether someone has answered a request on one of the caller's schedules.
// A late or repeated answer must not take another schedule's shifts instead.
func (l Lookup) takenOnOwnSchedule(absence projections.Absence) bool {
	for id := range l.State.SchedulesOf.In(absence.User.Party()).All() {
		schedule := l.State.Schedules.Get(id)
		if l.takesTurns(schedule) && slices.ContainsFunc(schedule.Overrides, func(o projections.Override) bool { return o.Absence == absence.ID }) {
			return true
		}
	}
	return false
}

// TakeCover gives the caller all or some of the shifts that an absent user still has. It returns the shifts that were taken.
func (tx *Tx) TakeCover(userRef string, id events.AbsenceID, in CoverFields) ([]routing.ScheduleShift, error) {
	absence, err := tx.Absence(userRef, id)
	if err != nil {
		return nil, err
	}
	self := tx.Access.Actor().User()
	if err := tx.Access.RequireGivesAway("", self); err != nil {
		return nil, err
	}
	shifts, err := tx.shiftsToTake(absence, in)
	if err != nil {
		return nil, err
	}
	// The override spans each schedule's shifts. It replaces only the absent user, so it leaves alone what others have taken in between.
	var schedules []events.ScheduleID
	overrides := map[events.ScheduleID]events.OverrideSettings{}
	for _, shift := range shifts {
		settings, known := overrides[shift.Schedule.ID]
		if !known {
			schedules = append(schedules, shift.Schedule.ID)
			settings = events.OverrideSettings{User: self, Start: shift.Start, Replaces: absence.User, Absence: id}
		}
		settings.End = shift.End
		overrides[shift.Schedule.ID] = settings
	}
	for _, schedule := range schedules {
		if _, err := tx.addOverride(schedule, overrides[schedule]); err != nil {
			return nil, err
		}
	}
	return shifts, nil
}

func (tx *Tx) shiftsToTake(absence projections.Absence, in CoverFields) (shifts []routing.ScheduleShift, _ error) {
	f := form{Tx: tx}
	self := tx.Access.Actor().User()
	start, end := absence.Start, absence.End
	f.period("cover", routing.ZoneOf(tx.State, self), &start, &end, writtenPeriod{Start: in.Start, End: in.End})
	offered, uncovered := tx.Takeable(absence), tx.Uncovered(absence)
	if in.Schedule.Text != "" {
		offered = slices.DeleteFunc(slices.Clone(uncovered), func(shift routing.ScheduleShift) bool {
			return shift.Schedule != tx.State.Schedules.Find(in.Schedule.Text)
		})
	}
	for _, shift := range offered {
		if shift.Shift = shift.Within(start, end); shift.End.After(shift.Start) {
			shifts = append(shifts, shift)
			f.requireMayCover("schedule", shift.Schedule, self)
			f.requirePresent("start", self, shift.Start, shift.End)
		}
	}
	switch {
	case self == absence.User:
		return nil, Refuse(Conflict, "you cannot cover your own absence; to keep your shifts, delete it")
	case f.err != nil || len(shifts) > 0:
		return shifts, f.err
	case len(uncovered) > 0 && len(offered) == 0 && in.Schedule.Text == "" && !tx.takenOnOwnSchedule(absence):
		return nil, Refuse(Forbidden, "you are away during these shifts, or may not be paged for their schedules")
	}
	return nil, Refuse(Conflict, "no shift there needs cover; someone may have taken it already")
}

// others leaves the caller out of a list of people to tell.
func (tx *Tx) others(users ...events.UserID) (targets []events.Target) {
	for _, user := range users {
		if user != tx.Access.Actor().User() {
			targets = append(targets, user.Target())
		}
	}
	return targets
}
