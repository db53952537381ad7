package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Schedule says who is on call when.
type Schedule struct {
	ID          events.ScheduleID `json:"id"`
	Slug        string            `json:"slug"`
	Name        string            `json:"name"`
	Description string            `json:"description"`
	TimeZone    events.TimeZone   `json:"time_zone"`
	Layers      []Layer           `json:"layers"`
	OnCall      *Shift            `json:"on_call" doc:"The current shift, or null in a gap"`
	Next        *Shift            `json:"next"`
	Ownership
	Times
}

// Layer is one of a schedule's rotations.
type Layer struct {
	Name         string           `json:"name"`
	Users        []Ref            `json:"users" doc:"For a team's layer, its members in the order of their turns"`
	Team         *Ref             `json:"team"`
	Start        events.LocalTime `json:"start"`
	End          events.LocalTime `json:"end,omitempty"`
	Rotate       events.Duration  `json:"rotate"`
	Restrictions []events.Window  `json:"restrictions"`
}

// Schedule describes a schedule.
func (v For) Schedule(s *projections.Schedule) Schedule {
	on := v.OnCall(s)
	view := Schedule{
		ID: s.ID, Slug: s.Slug, Name: s.Name, Description: s.Description, TimeZone: s.TimeZone, Layers: []Layer{}, OnCall: on.Now, Next: on.Next,
		Ownership: v.Ownership(events.ResourceID(s.ID)), Times: times(s.Entry),
	}
	for i, layer := range s.Layers {
		users := layer.Users
		if v.Access.SeesTeam(layer.Team) {
			users = s.Rosters[i].Users
		}
		view.Layers = append(view.Layers, Layer{
			Name: layer.Name, Users: each(users, v.user), Team: v.optionalTarget(layer.Team.Target()),
			Start: layer.Start, End: layer.End, Rotate: layer.Rotate, Restrictions: append([]events.Window{}, layer.Restrictions...),
		})
	}
	return view
}

// Shift is one person's time on call.
type Shift struct {
	Person
	Start    time.Time `json:"start"`
	End      time.Time `json:"end"`
	Override bool      `json:"override"`
}

// Shift describes a shift.
func (v For) Shift(s routing.Shift) Shift { return Shift{v.Person(s.User), s.Start, s.End, s.Override} }

// OnCall is who is on call for a schedule now, and who is next.
type OnCall struct {
	Schedule Ref    `json:"schedule"`
	Now      *Shift `json:"now" doc:"Null in a gap"`
	Next     *Shift `json:"next"`
}

// OnCall describes a schedule's present and next shift.
func (v For) OnCall(s *projections.Schedule) OnCall {
	view := OnCall{Schedule: v.Target(s.ID.Target())}
	now, next := routing.NowAndNext(v.State, s)
	if now.User != "" {
		view.Now = new(v.Shift(now))
	}
	if next.User != "" {
		view.Next = new(v.Shift(next))
	}
	return view
}

// Gap is a time in which nobody is on call.
type Gap struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

// Override puts someone on call for a while.
type Override struct {
	ID events.OverrideID `json:"id"`
	Person
	Start     time.Time `json:"start"`
	End       time.Time `json:"end"`
	CreatedAt time.Time `json:"created_at"`
}

// Override describes an override.
func (v For) Override(o projections.Override) Override {
	return Override{o.ID, v.Person(o.User), o.Start, o.End, o.CreatedAt}
}
