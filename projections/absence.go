package projections

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Absence is a time in which a user's shifts go to someone else.
type Absence struct {
	ID   events.AbsenceID
	User events.UserID
	events.AbsenceSettings
	CreatedAt time.Time
}

// Absence returns one of a user's absences.
func (s *State) Absence(user events.UserID, id events.AbsenceID) (Absence, bool) {
	return first(s.Absences.Get(user), func(a Absence) bool { return a.ID == id })
}

// AbsenceDuring returns the first of a user's absences that overlaps a period.
func (s *State) AbsenceDuring(user events.UserID, start, end time.Time) (Absence, bool) {
	return first(s.Absences.Get(user), func(a Absence) bool { return a.Start.Before(end) && a.End.After(start) })
}

func (s *State) applyAbsence(e events.Event) {
	switch data := e.Data.(type) {
	case events.AbsenceCreated:
		s.replaceAbsence(e, data.User, data.Absence, Absence{data.Absence, data.User, data.AbsenceSettings, e.Time})
	case events.AbsenceUpdated:
		if absence, ok := s.Absence(data.User, data.Absence); ok {
			absence.AbsenceSettings = data.AbsenceSettings
			s.replaceAbsence(e, data.User, data.Absence, absence)
		}
	case events.AbsenceDeleted:
		s.replaceAbsence(e, data.User, data.Absence)
	}
}

// replaceAbsence also drops the user's absences that have ended, and brings SchedulesOf up to date with who covers.
func (s *State) replaceAbsence(e events.Event, user events.UserID, id events.AbsenceID, replacement ...Absence) {
	schedules := s.SchedulesOf.In(user.Party()).Keys()
	before := make([][]events.Party, len(schedules))
	for i, schedule := range schedules {
		before[i] = s.partiesOf(schedule)
	}
	absences := without(s.Absences.Get(user), func(a Absence) bool { return a.ID == id || !a.End.After(e.Time) })
	absences = append(absences, replacement...)
	slices.SortFunc(absences, func(a, b Absence) int { return a.Start.Compare(b.Start) })
	if len(absences) == 0 {
		s.Absences.remove(s.gen, user)
	} else {
		s.Absences.put(s.gen, user, absences)
	}
	for i, schedule := range schedules {
		s.indexSchedule(schedule, before[i])
	}
}
