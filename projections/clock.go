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
	// WarnAt and EscalatesAt are cleared once they have fired.
	WarnAt      time.Time `json:"warn_at,omitzero"`
	EscalatesAt time.Time `json:"escalates_at,omitzero"`
	// Level counts the escalations that have followed the breach.
	Level int `json:"level,omitempty"`
}

// Clock returns one of the alert's clocks. The result has no State if the alert lacks that clock.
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
			a.changeClock(deadline.Clock, func(c *Clock) {
				c.State = ClockRunning
				c.Due, c.WarnAt = deadline.Due, deadline.WarnAt
			})
		}
	case events.SLAWarned:
		a.changeClock(data.Clock, func(c *Clock) { c.WarnAt = time.Time{} })
	case events.SLABreached:
		a.changeClock(data.Clock, func(c *Clock) {
			c.State = ClockBreached
			c.WarnAt = time.Time{}
			c.EscalatesAt = data.NextAt
		})
		a.EscalatedTo = union(a.EscalatedTo, data.Targets...)
	case events.SLAEscalated:
		a.changeClock(data.Clock, func(c *Clock) {
			c.Level++
			c.EscalatesAt = data.NextAt
		})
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

// endClocks gives running clocks the state, and ends their warnings and escalations. A breached clock stays breached.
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
