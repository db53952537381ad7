package views

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
)

// OnCallChange says who a change takes off call at once, and who it puts on.
type OnCallChange struct {
	Schedule Ref     `json:"schedule"`
	From     *Person `json:"from" doc:"Null if nobody is on call now"`
	To       *Person `json:"to" doc:"Null if nobody would be"`
}

func (c OnCallChange) String() string {
	switch {
	case c.From == nil:
		return fmt.Sprintf("%s goes on call for %s now", c.To.Username, c.Schedule.Name)
	case c.To == nil:
		return fmt.Sprintf("%s goes off call for %s now, and nobody takes over", c.From.Username, c.Schedule.Name)
	}
	return fmt.Sprintf("%s takes over %s from %s now", c.To.Username, c.Schedule.Name, c.From.Username)
}

// onCallChanges compares who is on call before and after some events. It skips new schedules, whose first shift is expected.
func (v For) onCallChanges(before For, emitted []events.Event) []OnCallChange {
	changes := []OnCallChange{}
	listed := map[events.ScheduleID]bool{}
	for _, e := range emitted {
		handOver, ok := e.Data.(events.HandedOver)
		if !ok || listed[handOver.Schedule] {
			continue
		}
		id := handOver.Schedule
		listed[id] = true
		if before.State.Schedules.Live(id) == nil || !before.Access.SeesTarget(id.Target()) {
			continue
		}
		if was, is := before.State.OnCall(id), v.State.OnCall(id); was != is {
			changes = append(changes, OnCallChange{before.Target(id.Target()), before.optionalPerson(was), v.optionalPerson(is)})
		}
	}
	return changes
}

func (v For) optionalPerson(id events.UserID) *Person {
	if id == "" {
		return nil
	}
	return new(v.Person(id))
}
