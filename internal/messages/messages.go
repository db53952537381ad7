// Package messages builds what the notifier sends: the recipient's address, and as much of an alert or an announcement as that recipient may see.
// A message is built at each attempt, from the committed state. Each channel then formats the message in its own way.
package messages

import (
	"cmp"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Composer builds messages. Each method also returns a result, which is zero unless the message can never be delivered.
type Composer struct {
	Vault commands.Vault
	Links links.Links
}

// ForDelivery builds the message for a delivery's next attempt.
func (c Composer) ForDelivery(state *projections.State, delivery *projections.Delivery) (notifier.Message, routing.Result) {
	contact, _ := state.Contact(delivery.Holder, delivery.Contact)
	message, failure := c.Envelope(state, delivery.Holder, contact)
	if failure.Failure != "" {
		return notifier.Message{}, failure
	}
	message.ID = delivery.ID
	message.Attempt = delivery.Attempts + 1
	message.Type = delivery.Message
	message.Via = DescribePaths(state, delivery.Holder, delivery.Via)
	if delivery.Topic != nil {
		c.announce(state, delivery, &message)
	} else {
		// Complete adds the alerts of an edit.
		if delivery.Message != events.MessageEdit {
			message.Alerts = []notifier.Alert{c.describeAlert(state, delivery)}
		}
		message.Post = postOf(state, delivery)
		message.Shadow = routing.OnlyShadows(state, state.Alerts.Get(delivery.Alert), delivery.User)
	}
	return message, routing.Result{}
}

// Test is a request to send a test message to a contact.
type Test struct {
	ID      events.DeliveryID
	Holder  events.Holder
	Contact projections.Contact
	// By is the username of whoever asked for it.
	By string
	At time.Time
}

// ForTest builds a test message.
func (c Composer) ForTest(state *projections.State, test Test) (notifier.Message, routing.Result) {
	message, failure := c.Envelope(state, test.Holder, test.Contact)
	message.ID = test.ID
	message.Attempt = 1
	message.Type = events.MessageTest
	message.Via = []string{}
	message.Alerts = []notifier.Alert{{
		ID: events.AlertID(test.ID), Key: "test", Severity: events.SeverityInfo, State: events.StateTriggered, TriggeredAt: test.At,
		Content: events.Content{Summary: "This is a test from Muster, sent by " + test.By},
	}}
	return message, failure
}

// Envelope returns a message with only its recipient, address and credentials.
func (c Composer) Envelope(state *projections.State, holder events.Holder, contact projections.Contact) (notifier.Message, routing.Result) {
	var message notifier.Message
	if user := state.Users.Get(holder.User); user != nil {
		message.Username, message.Name = user.Username, user.Name
	} else if team := state.Teams.Get(holder.Team); team != nil {
		message.Team, message.Name = team.Slug, team.Name
	}
	var addressErr, secretErr, tokenErr error
	message.Address, addressErr = c.Vault.Open(contact.Address)
	message.Secret, secretErr = c.Vault.Open(contact.Secret)
	if contact.Provider != "" {
		connector := state.ConnectorFor(contact)
		if connector == nil {
			return message, notifier.NotConfigured("there is no connector for " + string(contact.Provider))
		}
		message.Connector, tokenErr = c.Connector(state, connector, contact.ID)
	}
	if err := cmp.Or(addressErr, secretErr, tokenErr); err != nil {
		return message, notifier.Final(err.Error())
	}
	return message, routing.Result{}
}
