// Package record answers an explanation's questions from commits in memory, without the read models.
package record

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

// Log is an account's events, oldest first.
type Log []events.Event

// StateBefore implements [explain.Past].
func (l Log) StateBefore(id events.EventID) (*projections.State, error) {
	before := slices.DeleteFunc(slices.Clone(l), func(e events.Event) bool { return e.ID >= id || !projections.Configures(e) })
	return new(projections.State).With(events.Commit{Events: before}), nil
}

// ChangesOf implements [explain.Past].
func (l Log) ChangesOf(subject string) ([]events.Event, error) {
	return slices.DeleteFunc(slices.Clone(l), func(e events.Event) bool { return projections.Subject(e) != subject }), nil
}

// Of returns an alert's record.
func Of(commits []events.Commit, id events.AlertID) explain.Record {
	w := &world.World{Commits: commits}
	all := w.Events()
	own := slices.DeleteFunc(slices.Clone(all), func(e events.Event) bool {
		_, failed := e.Data.(events.DeliveryDeferred)
		_, delivery := e.Data.(events.AboutDelivery)
		about, ok := e.Data.(events.AboutAlert)
		return !ok || about.AlertID() != id || delivery && !failed
	})
	changes := slices.DeleteFunc(all, func(e events.Event) bool { return !projections.Configures(e) })
	return explain.Record{Alert: w.Alert(id), Events: own, Deliveries: w.Deliveries(id), Past: Log(changes)}
}
