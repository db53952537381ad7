package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// maxUncoveredListed bounds the shifts in one absence's view.
const maxUncoveredListed = 100

// Absence is a time in which a user's shifts go to someone else.
type Absence struct {
	ID events.AbsenceID `json:"id"`
	Person
	Start       time.Time   `json:"start"`
	End         time.Time   `json:"end"`
	Cover       *Person     `json:"cover" doc:"Who takes the shifts that nobody else has taken"`
	AskForCover bool        `json:"ask_for_cover"`
	Uncovered   []UserShift `json:"uncovered" doc:"The first hundred shifts that the absent user still has"`
	CreatedAt   time.Time   `json:"created_at"`
}

// Absence describes an absence.
func (v For) Absence(a projections.Absence) Absence {
	uncovered := v.Uncovered(a)
	return Absence{
		ID: a.ID, Person: v.Person(a.User), Start: a.Start, End: a.End, Cover: v.optionalPerson(a.Cover), AskForCover: a.AskForCover,
		Uncovered: each(uncovered[:min(len(uncovered), maxUncoveredListed)], v.UserShift), CreatedAt: a.CreatedAt,
	}
}

// UserShifts describes some shifts as one list.
func (v For) UserShifts(shifts []routing.ScheduleShift) List[UserShift] {
	return List[UserShift]{Items: each(shifts, v.UserShift)}
}

// Overrides describes some overrides as one list.
func (v For) Overrides(overrides []projections.Override) List[Override] {
	return List[Override]{Items: each(overrides, v.Override)}
}
