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
	// Concurrency is how many attempts one destination may have under way.
	Concurrency() int
}

// Message is everything that a channel needs for one attempt.
type Message struct {
	// ID is the same on every attempt.
	ID      events.DeliveryID
	Attempt int
	Type    events.MessageType
	// Username and Name are the recipient's.
	Username, Name string
	// Via has each path to the recipient, such as team:soc.
	Via    []string
	Alerts []Alert
	// Address and Secret are the contact's, in clear. They must never reach a log or an error.
	Address, Secret string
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
	URL, AckURL string
}

// Passing returns the result of an attempt that is worth making again.
func Passing(detail string) routing.Result {
	return routing.Result{Failure: events.ReasonUnavailable, Detail: detail}
}

// Final returns the result of an attempt that the receiver refused for good.
func Final(detail string) routing.Result {
	return routing.Result{Failure: events.ReasonRejected, Detail: detail, Final: true}
}
