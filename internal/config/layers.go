package config

import (
	"reflect"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

// sameLayers reports whether a document's layers say what the export does. They may leave
// out a start, and the list of a layer that has started may begin with any of its people.
func (a *applier) sameLayers(it *item, written, exported []commands.NewLayer) bool {
	if len(written) != len(exported) {
		return false
	}
	schedule := a.tx.State.Schedules.Get(events.ScheduleID(it.id))
	for i, layer := range written {
		if layer.Start.Text == "" {
			layer.Start = exported[i].Start
		}
		start := routing.Instant(schedule.TimeZone.Location(), schedule.Layers[i].Start.Reading())
		if !start.After(a.tx.Now()) && sameCycle(layer.Users, exported[i].Users) {
			layer.Users = exported[i].Users
		}
		if !reflect.DeepEqual(layer, exported[i]) {
			return false
		}
	}
	return true
}

func sameCycle(a, b []string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range a {
		rest := len(a) - i
		if slices.Equal(a[i:], b[:rest]) && slices.Equal(a[:i], b[rest:]) {
			return true
		}
	}
	return false
}
