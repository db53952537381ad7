package views

import (
	"encoding/json"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Actor is who did something.
type Actor struct {
	Type events.ActorType `json:"type" doc:"user, source, operator or system"`
	ID   string           `json:"id,omitempty"`
	Name string           `json:"name"`
}

// Event is an entry of the audit trail, or a message of the feed.
type Event struct {
	ID      events.EventID  `json:"id"`
	Type    events.Type     `json:"type"`
	Version int             `json:"version"`
	Time    time.Time       `json:"time"`
	Actor   Actor           `json:"actor"`
	Cause   events.EventID  `json:"cause,omitempty" doc:"The event that led to this one"`
	Data    json.RawMessage `json:"data"`
}

// NewEvent describes an event that has been made public, for a reader who may see all of the account.
func NewEvent(state *projections.State, e events.Event) Event {
	actor := Actor{Type: e.Actor.Type, ID: e.Actor.ID, Name: string(e.Actor.Type)}
	if user := state.Users.Get(e.Actor.User()); user != nil {
		actor.Name = user.Username
	} else if source := state.Sources.Get(e.Actor.Source()); source != nil {
		actor.Name = source.Slug
	}
	data, _ := json.Marshal(e.Data) // The log holds it as JSON.
	return Event{ID: e.ID, Type: e.Type, Version: e.Version, Time: e.Time, Actor: actor, Cause: e.Cause, Data: data}
}

// DryRun says what a request would do.
type DryRun struct {
	DryRun     bool            `json:"dry_run"`
	Result     json.RawMessage `json:"result" doc:"The answer that the request would get, without new secrets"`
	Deliveries []Delivery      `json:"deliveries" doc:"The deliveries that it would queue, skip or cancel"`
	Events     []Event         `json:"events,omitempty" doc:"The events that it would cause, for callers who may read the audit trail"`
}

// DryRun describes the events of a command that has just run on the reader's state.
func (v For) DryRun(result []byte, emitted []events.Event) DryRun {
	run := DryRun{DryRun: true, Result: result, Deliveries: []Delivery{}}
	listed := map[events.DeliveryID]bool{}
	for _, e := range emitted {
		if public, shown := e.Public(); shown && v.Access.Can(authz.AuditRead) {
			run.Events = append(run.Events, NewEvent(v.State, public))
		}
		about, ok := e.Data.(events.AboutDelivery)
		if !ok || listed[about.DeliveryID()] || !v.Access.SeesAlert(v.State.Alerts.Get(about.AlertID())) {
			continue
		}
		listed[about.DeliveryID()] = true
		delivery := v.State.Deliveries.Get(about.DeliveryID())
		if delivery == nil {
			delivery = delivery.With(e) // The state does not keep a skipped delivery.
		}
		run.Deliveries = append(run.Deliveries, v.Delivery(delivery))
	}
	return run
}
