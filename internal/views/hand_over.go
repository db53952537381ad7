package views

import (
	"time"

	"github.com/muster-oncall/muster/routing"
)

// HandOver is the report on one shift.
type HandOver struct {
	Schedule Ref   `json:"schedule"`
	Shift    Shift `json:"shift"`
	// Next is who took over, or will.
	Next      *Shift          `json:"next" doc:"The shift that follows with no gap, if there is one"`
	Fired     int             `json:"fired" doc:"How many alerts opened during the shift and reached the schedule"`
	Open      []HandOverAlert `json:"open" doc:"The alerts from the shift, and from before it, that are still open; newest first"`
	Resolved  []HandOverAlert `json:"resolved" doc:"The alerts that were open during the shift, and are resolved now; newest first"`
	Truncated bool            `json:"truncated" doc:"Whether a list was cut at 100 alerts"`
}

// HandOverAlert is an alert with what people did about it.
type HandOverAlert struct {
	Alert     Alert     `json:"alert"`
	Inherited bool      `json:"inherited" doc:"Whether it opened before the shift"`
	Actions   []Moment  `json:"actions" doc:"What people did during the shift, oldest first"`
	Comments  []Comment `json:"comments"`
}

// UserShift is one of a user's shifts.
type UserShift struct {
	Schedule Ref       `json:"schedule"`
	Start    time.Time `json:"start"`
	End      time.Time `json:"end"`
	Override bool      `json:"override"`
	Shadow   bool      `json:"shadow"`
	For      *Person   `json:"covers_for,omitempty" doc:"Whose shift it would have been"`
}

// UserShift describes a shift whose user is known.
func (v For) UserShift(s routing.ScheduleShift) UserShift {
	return UserShift{v.Target(s.Schedule.ID.Target()), s.Start, s.End, s.Override, s.Shadow, v.optionalPerson(s.For)}
}
