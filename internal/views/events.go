package views

import (
	"encoding/json"
	"time"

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
