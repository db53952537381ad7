// Package events defines the events that Muster's log can hold, and their stored form.
package events

import "time"

// Type names a kind of event, such as "team.member_added". It is part of the stored format.
type Type string

// Payload is the part of an event that depends on its type.
type Payload interface {
	EventType() Type
}

// Event is one recorded fact.
type Event struct {
	ID      EventID   `json:"id"`
	Type    Type      `json:"type"`
	Version int       `json:"version"`
	Time    time.Time `json:"time"`
	Actor   Actor     `json:"actor"`
	// Cause is the event that led to this event. It is empty when the actor requested this event directly.
	Cause EventID `json:"cause,omitempty"`
	Data  Payload `json:"data"`
}

// New returns an event of the current schema version for its type.
func New(id EventID, at time.Time, actor Actor, cause EventID, data Payload) Event {
	typ := data.EventType()
	return Event{ID: id, Type: typ, Version: schemas[typ].version, Time: at, Actor: actor, Cause: cause, Data: data}
}

// Public returns the event as the audit trail and the feed show it: without hashes or sealed
// values. It reports false for a bookkeeping event, which they omit.
func (e Event) Public() (Event, bool) {
	if schemas[e.Type].bookkeeping {
		return Event{}, false
	}
	if data, ok := e.Data.(secretive); ok {
		e.Data = data.withoutSecrets()
	}
	return e, true
}

type secretive interface {
	withoutSecrets() Payload
}

// Commit is a list of one account's events that became durable together.
type Commit struct {
	Account AccountSlug
	// After is the Seq of the account's previous commit, or zero for its first.
	After  Seq
	Seq    Seq
	Events []Event
	// Dropped counts the events that retention has removed from this commit, and from the removed commits since After.
	Dropped int64
}

// Seq is a position in the log. An account's positions rise, with gaps.
type Seq uint64

// Position is a place in an account's history. The event ID identifies the log, because a restored or replaced log reuses sequence numbers.
type Position struct {
	Seq   Seq     `json:"seq"`
	Event EventID `json:"event"`
}

// End is the position just after the commit.
func (c Commit) End() Position {
	return Position{Seq: c.Seq, Event: c.Events[len(c.Events)-1].ID}
}

// ActorType says what kind of party caused an event.
type ActorType string

// The kinds of actor.
const (
	ActorUser     ActorType = "user"
	ActorSource   ActorType = "source"
	ActorOperator ActorType = "operator"
	ActorSystem   ActorType = "system"
)

// Actor is who caused an event. The operator and the system have no ID.
type Actor struct {
	Type ActorType `json:"type"`
	ID   string    `json:"id,omitempty"`
}

// User returns the actor's ID if it is a user, and otherwise the empty ID.
func (a Actor) User() UserID {
	if a.Type != ActorUser {
		return ""
	}
	return UserID(a.ID)
}

// Source returns the actor's ID if it is a source, and otherwise the empty ID.
func (a Actor) Source() SourceID {
	if a.Type != ActorSource {
		return ""
	}
	return SourceID(a.ID)
}

// Hash is the digest of a token or a key. The log cannot be edited, so it never holds the original.
type Hash string

// Sealed is text that was encrypted with the server's key.
type Sealed string
