package projections

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

// ClockState is where one of an alert's SLA clocks stands.
type ClockState string

// The states of a clock.
const (
	ClockRunning  ClockState = "running"
	ClockMet      ClockState = "met"
	ClockBreached ClockState = "breached"
	ClockStopped  ClockState = "stopped"
)

// Clock is one of an alert's SLA deadlines.
type Clock struct {
	Name  events.Clock `json:"clock"`
	Due   time.Time    `json:"due_at"`
	State ClockState   `json:"state"`
	// WarnAt and EscalatesAt are set for as long as they are to come.
	WarnAt      time.Time `json:"warn_at,omitzero"`
	EscalatesAt time.Time `json:"escalates_at,omitzero"`
	// Level counts the escalations that have followed the breach.
	Level int `json:"level,omitempty"`
}

// Clock returns one of the alert's clocks, which has no state if the alert lacks it.
func (a *Alert) Clock(name events.Clock) Clock {
	clock, _ := first(a.Clocks, func(c Clock) bool { return c.Name == name })
	return clock
}

func (a *Alert) foldSLA(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.SLAStarted:
		a.SLA = data.SLA
		for _, deadline := range data.Deadlines {
			if a.Clock(deadline.Clock).State == "" {
				a.Clocks = with(a.Clocks, Clock{Name: deadline.Clock})
			}
			a.changeClock(deadline.Clock, func(c *Clock) { c.State, c.Due, c.WarnAt = ClockRunning, deadline.Due, deadline.WarnAt })
		}
	case events.SLAWarned:
		a.changeClock(data.Clock, func(c *Clock) { c.WarnAt = time.Time{} })
	case events.SLABreached:
		a.changeClock(data.Clock, func(c *Clock) { c.State, c.WarnAt, c.EscalatesAt = ClockBreached, time.Time{}, data.NextAt })
		a.EscalatedTo = union(a.EscalatedTo, data.Targets...)
	case events.SLAEscalated:
		a.changeClock(data.Clock, func(c *Clock) { c.Level, c.EscalatesAt = c.Level+1, data.NextAt })
		a.EscalatedTo = union(a.EscalatedTo, data.Targets...)
	case events.SLAStopped:
		a.endClocks(ClockStopped, data.Clock)
	default:
		return false
	}
	return true
}

func (a *Alert) changeClock(name events.Clock, change func(*Clock)) {
	a.Clocks = changed(a.Clocks, func(c *Clock) {
		if c.Name == name {
			change(c)
		}
	})
}

// endClocks leaves a breached clock breached, and ends its escalation.
func (a *Alert) endClocks(state ClockState, names ...events.Clock) {
	for _, name := range names {
		a.changeClock(name, func(c *Clock) {
			c.WarnAt, c.EscalatesAt = time.Time{}, time.Time{}
			if c.State == ClockRunning {
				c.State = state
			}
		})
	}
}
