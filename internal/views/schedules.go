package views

import (
	"cmp"
	"slices"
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
	AlsoOnCall  []Shift           `json:"also_on_call" doc:"The other current shifts, including shadows'"`
	Next        *Shift            `json:"next"`
	Notify      []Ref             `json:"notify" doc:"The teams whose shared channels are told of hand-offs"`

	SlackUserGroup events.SlackGroupID `json:"slack_user_group"`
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
	Rotate       string           `json:"rotate" doc:"A duration, or a number of months like 1mo"`
	Restrictions []events.Window  `json:"restrictions"`

	TimeZone       events.TimeZone    `json:"time_zone,omitempty" doc:"Left out if it is the schedule's"`
	Mode           events.LayerMode   `json:"mode" doc:"replace, add or shadow"`
	SkipEmptyTurns bool               `json:"skip_empty_turns"`
	Holidays       *Ref               `json:"holidays"`
	OnHolidays     events.HolidayRule `json:"on_holidays,omitempty"`
}

// Schedule describes a schedule.
func (v For) Schedule(s *projections.Schedule) Schedule {
	on := v.OnCall(s)
	view := Schedule{
		ID: s.ID, Slug: s.Slug, Name: s.Name, Description: s.Description, TimeZone: s.TimeZone, Layers: []Layer{}, OnCall: on.Now, Next: on.Next,
		SlackUserGroup: s.SlackUserGroup,
		AlsoOnCall:     on.Also, Notify: v.teams(s.Notify), Ownership: v.Ownership(events.ResourceID(s.ID)), Times: times(s.Entry),
	}
	for i, layer := range s.Layers {
		users := layer.Users
		if v.Access.SeesTeam(layer.Team) {
			users = s.Rosters[i].Users
		}
		view.Layers = append(view.Layers, Layer{
			Name: layer.Name, Users: each(users, v.user), Team: v.optionalTarget(layer.Team.Target()),
			Start: layer.Start, End: layer.End, Rotate: layer.TurnLength(), Restrictions: append([]events.Window{}, layer.Restrictions...),
			TimeZone: layer.TimeZone, Mode: cmp.Or(layer.Mode, events.LayerReplace), SkipEmptyTurns: layer.SkipEmptyTurns,
			Holidays: v.optionalTarget(layer.Holidays.Target()), OnHolidays: layer.OnHolidays,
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
	Shadow   bool      `json:"shadow" doc:"Whether they only get the pages, and do not count as on call"`
	For      *Person   `json:"covers_for,omitempty" doc:"Whose shift it would have been"`
}

// Shift describes a shift.
func (v For) Shift(s routing.Shift) Shift {
	return Shift{v.Person(s.User), s.Start, s.End, s.Override, s.Shadow, v.optionalPerson(s.For)}
}

// OnCall is who is on call for a schedule now, and who is next.
type OnCall struct {
	Schedule   Ref     `json:"schedule"`
	Now        *Shift  `json:"now" doc:"Null in a gap"`
	Also       []Shift `json:"also" doc:"The other current shifts, including shadows'"`
	Next       *Shift  `json:"next"`
	NextPerson *Person `json:"next_person" doc:"Whom schedule:SLUG/next pages now"`
}

// OnCall describes a schedule's present and next shift.
func (v For) OnCall(s *projections.Schedule) OnCall {
	view := OnCall{Schedule: v.Target(s.ID.Target()), NextPerson: v.optionalPerson(routing.NextOnCall(v.State, s.ID))}
	now, next := routing.NowAndNext(v.State, s)
	others := slices.DeleteFunc(routing.CurrentShifts(v.State, s.ID), func(shift routing.Shift) bool { return shift.User == now.User })
	view.Also = each(others, v.Shift)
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
	Replaces  *Person   `json:"replaces" doc:"Null if it replaces everyone"`
	CreatedAt time.Time `json:"created_at"`
}

// Override describes an override.
func (v For) Override(o projections.Override) Override {
	return Override{o.ID, v.Person(o.User), o.Start, o.End, v.optionalPerson(o.Replaces), o.CreatedAt}
}
