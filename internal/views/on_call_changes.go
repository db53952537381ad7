package views

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// OnCallChange says who a change takes off call at once, and who it puts on.
type OnCallChange struct {
	Schedule Ref     `json:"schedule"`
	From     *Person `json:"from" doc:"Null if nobody goes off call"`
	To       *Person `json:"to" doc:"Null if nobody takes over"`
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
		for _, pair := range routing.Takeovers(before.State, v.State, id) {
			changes = append(changes, OnCallChange{before.Target(id.Target()), before.optionalPerson(pair.From), v.optionalPerson(pair.To)})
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
