package notifier

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Channel sends messages in one way, such as by mail.
type Channel interface {
	// Send makes one attempt, and gives up when the context ends.
	Send(ctx context.Context, message Message) routing.Result
	Limits() Limits
}

// Limits are what a channel's provider puts up with.
type Limits struct {
	// Concurrency is how many attempts a destination that is not bundled may have under way. Zero means one.
	Concurrency int
	// Bundle is the most alerts in one message. Zero means that a count stands for those that do not fit.
	Bundle int
	// Address limits the rate of messages to one address, and Connector that of all those through one connector.
	Address, Connector Pace
	// Connections is how many attempts the whole channel may have under way. Zero means no bound of its own.
	Connections int
	// NoticesAs is the channel whose limits apply to messages that are not pages, if those are sent another way.
	NoticesAs events.Channel
}

// RateLimit is the usual name for a [Pace].
type RateLimit = Pace

// Pace is a rate limit: it allows a burst of messages, and then one every so often. The zero value allows any number.
type Pace struct {
	Burst int
	Every time.Duration
}

// Message is everything that a channel needs for one attempt.
type Message struct {
	// ID is the same on every attempt that carries the same deliveries.
	ID      events.DeliveryID
	Attempt int
	Type    events.MessageType
	// Username and Name are the recipient's. For a shared channel, Team has the slug in the place of Username.
	Username, Team, Name string
	// Via has each path to the recipient, such as team:soc.
	Via    []string
	Alerts []Alert
	// Announcements are what the message is about, if it has any. Alerts are then those that a shift begins with.
	Announcements []Announcement
	// Address, Secret and the connector's token are in clear. They must never reach a log or an error.
	Address, Secret string
	Connector       Connector
}

// Connector is how to call a provider.
type Connector struct {
	ID               events.ConnectorID
	BaseURL, Token   string
	AccountSID, From string
	// CallbackURL is the start of the URLs at which the provider reports on messages to this contact.
	CallbackURL string
}

// Alert is an alert as one recipient is told of it.
type Alert struct {
	ID  events.AlertID
	Key string
	events.Content
	Severity    events.Severity
	State       events.AlertState
	Source      string
	TriggeredAt time.Time
	Clocks      []projections.Clock
	// Grouped counts the alerts that are held back behind this one.
	Grouped int
	// By is the person who acknowledged or resolved it, if the recipient may know of them.
	By string
	// AckURL is empty for a shared channel, since the link acts as one person.
	URL, AckURL string
}

// Announcement is news of a schedule, an incident, a service or a team.
type Announcement struct {
	Kind events.ResourceKind `json:"type"`
	// ID and Slug are empty for a schedule that the recipient may not know of.
	ID    events.ResourceID `json:"id,omitempty"`
	Slug  string            `json:"slug,omitempty"`
	Title string            `json:"title"`
	Text  string            `json:"text,omitempty"`
	// URL leads to the report on the shift that has ended, or to a request to join.
	URL string `json:"url,omitempty"`
	// Status is an incident's or a service's, and Until the end of a shift.
	Status string    `json:"status,omitempty"`
	Until  time.Time `json:"until,omitzero"`
	// Services names an incident's services, each with its present status, for people to read.
	Services string `json:"services,omitempty"`
}

// Transient returns the result of an attempt that is worth making again.
func Transient(detail string) routing.Result {
	return routing.Result{Failure: events.ReasonUnavailable, Detail: detail}
}

// Passing returns a transient failure, not a success.
//
// Deprecated: use [Transient].
func Passing(detail string) routing.Result { return Transient(detail) }

// Final returns the result of an attempt that the receiver refused for good.
func Final(detail string) routing.Result {
	return routing.Result{Failure: events.ReasonRejected, Detail: detail, Final: true}
}

// NotConfigured returns the result of an attempt that the server or the account is not set up for.
func NotConfigured(detail string) routing.Result {
	return routing.Result{Failure: events.ReasonChannelOff, Detail: detail, Final: true}
}
