package events

import (
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/oklog/ulid/v2"
)

// Every ID is a ULID in its upper-case text form, so IDs sort by age and never look like a slug.
// The ID types of resources are beside their events.
type (
	// EventID identifies an event. Within an account, a later event has a greater ID.
	EventID string
	// AccountID identifies an account.
	AccountID string
	// UserID identifies a user.
	UserID string
	// TokenID identifies an API token.
	TokenID string
	// SessionID identifies a browser that has signed in.
	SessionID string
	// ContactID identifies one way of reaching a user.
	ContactID string
	// TeamID identifies a team.
	TeamID string
	// JoinRequestID identifies a request to join a team.
	JoinRequestID string
	// RoleID identifies a custom role.
	RoleID string
	// ResourceID is the ID of a resource of any kind.
	ResourceID string
	// OverrideID identifies an override on a schedule.
	OverrideID string
	// UpdateID identifies one of an incident's updates.
	UpdateID string
	// CommentID identifies a comment on an alert.
	CommentID string
	// LinkID identifies a calendar feed or a shared report.
	LinkID string
	// NodeID identifies one server in a cluster, for as long as it keeps its lease.
	NodeID string
	// SilenceID identifies a silence.
	SilenceID string
	// ConnectorID identifies the credentials for a channel's provider.
	ConnectorID string
	// AlertID identifies one episode of an alert.
	AlertID string
	// DeliveryID identifies a message to one contact, over all its attempts.
	DeliveryID string
)

// Party is the ID of whoever has contacts: a user, or a team with a shared channel.
type Party string

// Party returns the user as a holder of contacts.
func (id UserID) Party() Party { return Party(id) }

// Party returns the team as a holder of contacts.
func (id TeamID) Party() Party { return Party(id) }

// AccountSlug names an account in subjects and credentials. It never changes.
type AccountSlug string

// IDs generates ULIDs that increase even when the clock stops or goes back.
type IDs struct {
	last   ulid.ULID
	random *rand.Rand
}

// NewIDs returns a generator whose IDs are all greater than after.
func NewIDs(after EventID, random *rand.Rand) *IDs {
	last, _ := ulid.Parse(string(after)) // An account with no events starts from zero.
	return &IDs{last: last, random: random}
}

// Next returns a new ID.
func (g *IDs) Next(now time.Time) string {
	if ms := ulid.Timestamp(now); ms > g.last.Time() && g.last.SetTime(ms) == nil {
		binary.BigEndian.PutUint16(g.last[6:], uint16(g.random.Uint32N(1<<16)))
		// The clear top bit leaves room for two billion steps within this millisecond.
		binary.BigEndian.PutUint64(g.last[8:], g.random.Uint64()>>1)
	} else {
		low := binary.BigEndian.Uint64(g.last[8:])
		binary.BigEndian.PutUint64(g.last[8:], low+1+uint64(g.random.Uint32()))
	}
	return g.last.String()
}
