package views

import (
	"net/url"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/webpush"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Contact is one way of reaching a user or a team.
type Contact struct {
	ID          events.ContactID  `json:"id"`
	Channel     events.Channel    `json:"channel"`
	Name        string            `json:"name"`
	Address     string            `json:"address"`
	Severities  []events.Severity `json:"severities" doc:"The severities that the contact is paged for"`
	Delay       *events.Duration  `json:"delay"`
	RepeatEvery *events.Duration  `json:"repeat_every"`
	Hours
	Bundle     bool         `json:"bundle"`
	Connector  *Ref         `json:"connector,omitempty" doc:"The connector that the contact would use now"`
	Secret     string       `json:"secret,omitempty" doc:"A webhook's signing secret; shown once, when it is set"`
	Warning    string       `json:"warning,omitempty" doc:"Why this server cannot deliver to the contact as it is"`
	LastTest   *ContactTest `json:"last_test"`
	FailedPage *ContactTest `json:"failed_page,omitempty" doc:"A real page that failed, if nothing has arrived since"`
	CreatedAt  time.Time    `json:"created_at"`
}

// Contact describes a contact.
func (v For) Contact(c projections.Contact) Contact {
	view := Contact{
		ID: c.ID, Channel: c.Channel, Name: c.Name, Address: withoutPassword(v.decrypt(c.Address)), Severities: c.Severities,
		Delay: optionalDuration(c.Delay), RepeatEvery: optionalDuration(c.RepeatEvery), Hours: v.hours(c.Hours), Bundle: c.Bundle, CreatedAt: c.CreatedAt,
	}
	if c.Channel == webpush.Name {
		view.Address = webpush.Endpoint(view.Address)
	}
	if len(c.Severities) == 0 {
		view.Severities = events.Severities()
	}
	if connector := v.State.ConnectorFor(c); connector != nil {
		view.Connector = &Ref{Type: "connector", ID: string(connector.ID), Name: connector.Slug}
	}
	if c.Failure.Reason != "" {
		view.FailedPage = new(v.ContactTest(c.Failure))
	}
	if !c.Test.At.IsZero() {
		view.LastTest = new(v.ContactTest(c.Test))
	}
	return view
}

// Destination returns the URL that a message to the contact is posted to, or else its address.
func (v For) Destination(c projections.Contact) string {
	if connector := v.State.ConnectorFor(c); connector != nil {
		return connector.BaseURL
	}
	return v.decrypt(c.Address)
}

func withoutPassword(address string) string {
	if parsed, err := url.Parse(address); err == nil && parsed.User != nil {
		return parsed.Redacted()
	}
	return address
}

// ContactTest is the outcome of a test message.
type ContactTest struct {
	State   events.DeliveryState `json:"state" doc:"delivered, which means that the receiver or the provider accepted it, or failed"`
	Reason  events.Reason        `json:"reason,omitempty"`
	Detail  string               `json:"detail,omitempty"`
	Arrival events.Arrival       `json:"arrival,omitempty" doc:"For a text or a call that Twilio accepted: pending, confirmed or unconfirmed"`
	At      time.Time            `json:"at"`
}

// ContactTest describes a test.
func (For) ContactTest(t projections.ContactTest) ContactTest {
	view := ContactTest{State: events.DeliveryStateDelivered, Reason: t.Reason, Detail: t.Detail, Arrival: t.Arrival, At: t.At}
	if t.Reason != "" {
		view.State = events.DeliveryStateFailed
	}
	return view
}

// NextTimeUnreachable returns the first time in the next two weeks at which all of a user's contacts for critical alerts are outside their hours.
func (v For) NextTimeUnreachable(user events.UserID) time.Time {
	return routing.NextTimeWithoutContact(v.State, user.Party(), events.SeverityCritical, v.At, v.At.AddDate(0, 0, 14))
}
