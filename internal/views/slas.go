package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// SLA gives alerts their deadlines.
type SLA struct {
	ID   events.SLAID `json:"id"`
	Slug string       `json:"slug"`
	Name string       `json:"name"`
	SLATimes
	Severities  map[events.Severity]SLATimes `json:"severities"`
	Calendar    *Ref                         `json:"calendar"`
	WarnPercent int                          `json:"warn_percent" doc:"A percentage; 0 for no warning"`
	EscalateTo  []Ref                        `json:"escalate_to"`
	Levels      []SLALevel                   `json:"levels"`
	Ownership
	Times
}

// SLATimes are the times that an SLA allows.
type SLATimes struct {
	AcknowledgeWithin *events.Duration `json:"acknowledge_within"`
	ResolveWithin     *events.Duration `json:"resolve_within"`
}

// SLALevel is a further escalation after a breach.
type SLALevel struct {
	After   events.Duration `json:"after"`
	Targets []Ref           `json:"targets"`
}

// SLA describes an SLA.
func (v For) SLA(s *projections.SLA) SLA {
	view := SLA{
		ID: s.ID, Slug: s.Slug, Name: s.Name, SLATimes: slaTimes(s.SLATimes), Severities: map[events.Severity]SLATimes{},
		Calendar: v.optionalTarget(s.Calendar.Target()), WarnPercent: s.WarnPercent, EscalateTo: v.targets(s.EscalateTo),
		Levels:    each(s.Levels, func(l events.SLALevel) SLALevel { return SLALevel{l.After, v.targets(l.Targets)} }),
		Ownership: v.Ownership(events.ResourceID(s.ID)), Times: times(s.Entry),
	}
	for severity, own := range s.Severities {
		view.Severities[severity] = slaTimes(own)
	}
	return view
}

func slaTimes(t events.SLATimes) SLATimes {
	return SLATimes{optionalDuration(t.AcknowledgeWithin), optionalDuration(t.ResolveWithin)}
}

// SLAClock is one of an alert's deadlines.
type SLAClock struct {
	projections.Clock
	Left *events.Duration `json:"left,omitempty" doc:"While it runs: what is left of the time that the SLA counts"`
}

func (v For) clocks(a *projections.Alert) []SLAClock {
	return each(a.Clocks, func(clock projections.Clock) SLAClock {
		if clock.State != projections.ClockRunning {
			return SLAClock{Clock: clock}
		}
		return SLAClock{clock, new(routing.TimeLeft(v.State, a, clock.Due, v.At))}
	})
}

// Calendar has hours and holidays, for SLAs, routes, silences, contacts and layers.
type Calendar struct {
	ID        events.CalendarID `json:"id"`
	Slug      string            `json:"slug"`
	Name      string            `json:"name"`
	TimeZone  events.TimeZone   `json:"time_zone"`
	Hours     []events.Window   `json:"hours"`
	Holidays  []events.Holiday  `json:"holidays"`
	Open      bool              `json:"open" doc:"Whether it is within its hours now"`
	ChangesAt *time.Time        `json:"changes_at" doc:"When it next opens or closes; null if not within ten years"`
	Ownership
	Times
}

// Calendar describes a calendar.
func (v For) Calendar(c *projections.Calendar) Calendar {
	hours := events.Hours{During: c.ID}
	return Calendar{
		ID: c.ID, Slug: c.Slug, Name: c.Name, TimeZone: c.TimeZone, Hours: c.Hours, Holidays: append([]events.Holiday{}, c.Holidays...),
		Open: routing.InHours(v.State, hours, v.At), ChangesAt: optionalTime(routing.NextHoursChange(v.State, hours, v.At)),
		Ownership: v.Ownership(events.ResourceID(c.ID)), Times: times(c.Entry),
	}
}
