package notifier

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Channel sends messages over one medium, such as email.
type Channel interface {
	// Send makes one attempt, and gives up when the context ends.
	Send(ctx context.Context, message Message) routing.Result
	Limits() Limits
}

// Limits are the limits of a channel's provider.
type Limits struct {
	// Concurrency is how many attempts may be in flight to a destination that does not bundle. Zero means one.
	Concurrency int
	// Bundle is the maximum number of alerts in one message. Zero means no maximum: the channel then gives a count for the alerts that do not fit.
	Bundle int
	// Address limits the rate of messages to one address. Connector limits the rate of all messages through one connector.
	Address, Connector Pace
	// Edits limits the rate of edits through one connector. They count against no other limit.
	Edits Pace
	// Connections is how many attempts the whole channel may have in flight. Zero means that the channel sets no limit.
	Connections int
	// NoticesAs is set if messages other than pages are sent over another channel. That channel's limits then apply to them.
	NoticesAs events.Channel
}

// RateLimit is another name for [Pace]. Use it in new code.
type RateLimit = Pace

// Pace is a rate limit: it allows Burst messages at once, and then one message per Every. The zero value is unlimited.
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
	// Bundled lists the deliveries, if the message carries several.
	Bundled []events.DeliveryID
	// Username and Name identify the recipient. For a shared channel, Team has the team's slug and Username is empty.
	Username, Team, Name string
	// Via has each path to the recipient, such as team:soc.
	Via []string
	// Shadow means that the recipient gets the message only as the shadow of someone on call.
	Shadow bool
	Alerts []Alert
	// URL and AckURL are like an alert's, for all the alerts of a bundle. They are empty for any other message.
	URL, AckURL string
	// Post is the earlier message that an edit changes, or in whose thread a note or another page goes. It is nil for any other message.
	Post *Post
	// Announcements is set for a message that is not about an alert. Alerts then has the alerts that are open when a shift begins.
	Announcements []Announcement
	// Address, Secret and the connector's token are in plain text. They must never appear in a log or an error.
	Address, Secret string
	Connector       Connector
	// Reference is where a channel may store the provider's ID of the message, if it is not nil. It is kept in the log, so it must hold no secret.
	Reference *string
	// Request is set for an automation's request, which has no recipient.
	Request *HTTPRequest
}

// Post is a message that has been delivered, and that its channel can edit.
type Post struct {
	Reference string
	// Type is what the message was sent as.
	Type events.MessageType
	// Bundle means that it carried several alerts. Forgotten counts the resolved ones that an edit no longer lists.
	Bundle    bool
	Forgotten int
}

// Connector has the settings for calling a provider's API.
type Connector struct {
	ID               events.ConnectorID
	BaseURL, Token   string
	AccountSID, From string
	// CallbackURL is the prefix of the URLs at which the provider reports on messages to this contact.
	CallbackURL string
	// Interactive means that Muster hears of it when someone presses a button.
	Interactive bool
	// The remaining fields are as in [events.ConnectorSettings].
	Provider                                     events.Provider
	APIKeySID, APIKeySecret, MessagingServiceSID string
	Gateway                                      events.GatewaySettings
}

// Alert is an alert as one recipient may see it.
type Alert struct {
	ID  events.AlertID
	Key string
	events.Content
	// Title and Body are what the source's templates make of the alert. Each is empty if there is no template, or if it failed.
	Title, Body string
	Severity    events.Severity
	State       events.AlertState
	Source      string
	TriggeredAt time.Time
	Clocks      []projections.Clock
	// Grouped counts the other alerts of the group that this alert leads.
	Grouped int
	// Repeat marks a page that the recipient has had before.
	Repeat bool
	// ResolvesAt is set if the producer has resolved the alert, which stays open until then in case it fires again.
	ResolvesAt time.Time
	// Deadline is set for an SLA's warning or breach.
	Deadline *Deadline
	// By is the username of whoever acknowledged or resolved the alert, if the recipient may see that user.
	By string
	// The next four are set for an edit. Status says who has the alert, and whether it is held back.
	// Awaited means that the alert waits for the recipient's acknowledgement.
	Status       string
	Taken        bool
	PagesAgainAt time.Time
	Awaited      bool
	// Note is the text of a note.
	Note string
	// AckURL is empty for a shared channel, because the link acts on behalf of one person.
	URL, AckURL string
}

// Deadline is the SLA clock that a warning or a breach is about.
type Deadline struct {
	Clock events.Clock `json:"clock"`
	// Due is in the recipient's time zone.
	Due time.Time `json:"due_at"`
	// Paged names the first few people and shared channels that the alert reached before. PagedCount counts them all.
	Paged      []string `json:"paged"`
	PagedCount int      `json:"paged_count"`
}

// Announcement is news of a schedule, an incident, a service, a team or a user's absence.
type Announcement struct {
	Kind events.ResourceKind `json:"type"`
	// ID and Slug are empty for a schedule that the recipient may not see.
	ID    events.ResourceID `json:"id,omitempty"`
	Slug  string            `json:"slug,omitempty"`
	Title string            `json:"title"`
	Text  string            `json:"text,omitempty"`
	// URL leads to the report on the shift that has ended, or to a request to join or for cover.
	URL string `json:"url,omitempty"`
	// Status is the status of an incident or a service. From and Until are the start and the end of a shift, or of a time to cover.
	Status string    `json:"status,omitempty"`
	From   time.Time `json:"from,omitzero"`
	Until  time.Time `json:"until,omitzero"`
	// Services names an incident's services, each with its present status, for people to read.
	Services string `json:"services,omitempty"`
}

// Transient returns the result of a failed attempt that should be retried.
func Transient(detail string) routing.Result {
	return routing.Result{Failure: events.ReasonUnavailable, Detail: detail}
}

// Passing returns a transient failure, not a success.
//
// Deprecated: use [Transient].
func Passing(detail string) routing.Result { return Transient(detail) }

// Final returns the result of an attempt that the receiver rejected permanently.
func Final(detail string) routing.Result {
	return routing.Result{Failure: events.ReasonRejected, Detail: detail, Final: true}
}

// NotConfigured returns the result of an attempt that the server or the account is not set up for.
func NotConfigured(detail string) routing.Result {
	return routing.Result{Failure: events.ReasonChannelOff, Detail: detail, Final: true}
}
