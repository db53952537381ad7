package queries

import (
	"context"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// An explanation reads at most this many of an alert's deliveries and events.
const maxDeliveriesExplained, maxEventsExplained = 1000, 20_000

// past implements [explain.Past] with the read models.
type past struct {
	stateBefore func(events.EventID) (*projections.State, error)
	changesOf   func(string) ([]events.Event, error)
}

func (p past) StateBefore(id events.EventID) (*projections.State, error) { return p.stateBefore(id) }
func (p past) ChangesOf(subject string) ([]events.Event, error)          { return p.changesOf(subject) }

// Explain says why a user was or was not paged for an alert. The user may have been deleted since. With no user, it covers everyone.
func (q For) Explain(ctx context.Context, id events.AlertID, userRef string) (answer explain.Explanation, err error) {
	record := explain.Record{Past: past{
		func(id events.EventID) (*projections.State, error) { return q.Models.StateBefore(ctx, q.State, id) },
		func(subject string) ([]events.Event, error) { return q.Models.ChangesOf(ctx, q.State, subject) },
	}}
	record.Alert, err = q.VisibleAlert(ctx, id)
	if err != nil {
		return answer, err
	}
	filter := readmodel.DeliveryFilter{Alert: id}
	filter.User, err = q.currentOrDeletedUser(userRef)
	if err != nil {
		return answer, err
	}
	record.Deliveries, err = q.Models.Deliveries(ctx, q.State, filter, readmodel.Page{Limit: maxDeliveriesExplained})
	if err != nil {
		return answer, err
	}
	var attempted []events.DeliveryID
	for _, d := range record.Deliveries {
		attempted = append(attempted, d.ID)
	}
	record.Events, err = q.Models.Decisions(ctx, q.State, id, attempted, maxEventsExplained)
	if err != nil {
		return answer, err
	}
	// The rows can be a moment ahead of the reader's state.
	record.Events = slices.DeleteFunc(record.Events, func(e events.Event) bool { return e.ID > q.State.Position.Event })
	if len(record.Events) == 0 {
		return answer, commands.Missing("alert")
	}
	answer, err = explain.Explain(q.For, record, filter.User)
	answer.Truncated = len(record.Deliveries) == maxDeliveriesExplained || len(record.Events) == maxEventsExplained
	return answer, err
}

func (q For) currentOrDeletedUser(ref string) (events.UserID, error) {
	ref = strings.TrimPrefix(strings.TrimPrefix(ref, "user:"), "@")
	if ref == "" {
		return "", nil
	}
	user, err := findPerson(q.For, "user", ref)
	if err == nil {
		return user.ID, nil
	}
	if former := q.State.Users.Recall(ref); former != nil && q.Access.SeesUser(former.ID) {
		return former.ID, nil
	}
	return "", err
}
