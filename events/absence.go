package events

import "time"

// AbsenceID identifies an absence.
type AbsenceID string

// AbsenceSettings is a time in which a user's shifts, on every schedule, go to someone else.
type AbsenceSettings struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	// Cover takes the shifts. Without cover, the absent user stays on call.
	Cover UserID `json:"cover,omitempty"`
	// AskForCover means that the user's colleagues have been asked to take the shifts.
	AskForCover bool `json:"ask_for_cover,omitempty"`
}

// AbsenceCreated adds an absence.
type AbsenceCreated struct {
	User    UserID    `json:"user"`
	Absence AbsenceID `json:"absence"`
	AbsenceSettings
}

// AbsenceUpdated holds an absence's settings after a change.
type AbsenceUpdated AbsenceCreated

// AbsenceDeleted ends an absence, or cancels it.
type AbsenceDeleted struct {
	User    UserID    `json:"user"`
	Absence AbsenceID `json:"absence"`
}

func (AbsenceCreated) EventType() Type { return "absence.created" }
func (AbsenceUpdated) EventType() Type { return "absence.updated" }
func (AbsenceDeleted) EventType() Type { return "absence.deleted" }
