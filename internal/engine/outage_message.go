package engine

import (
	"math/rand/v2"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const maxOutageBackoff = 45 * time.Second

type messageState int

const (
	messageWaiting messageState = iota
	messageQueued
	messageAccepted
	messageFailed
)

// outageRecipient is one contact, with the fallback that led to it.
type outageRecipient struct {
	holder   events.Holder
	contact  projections.Contact
	fallback events.Target
}

// outageMessage is a delivery that is not in the log. It goes through the notifier's queues, so the providers' rate limits apply.
type outageMessage struct {
	id    events.DeliveryID
	kind  events.MessageType
	alert notifier.Alert
	to    outageRecipient

	state messageState
	// due is zero for a last resort, which is sent only when every earlier contact has failed.
	due      time.Time
	attempts int
	latest   outageAttempt
}

func (m *outageMessage) sendIfDue(account *Account, now time.Time) {
	if m.state != messageWaiting || m.due.IsZero() || m.due.After(now) {
		return
	}
	attempt := outageAttempt{account: account, to: m.to, result: make(chan routing.Result, 1), message: notifier.Message{
		ID: m.id, Attempt: m.attempts + 1, Type: m.kind, Alerts: []notifier.Alert{m.alert},
	}}
	contact := m.to.contact
	job := notifier.Job{
		Outbox: attempt, Delivery: m.id, Alert: m.alert.ID, Subject: outageKey, Type: m.kind, Severity: m.alert.Severity,
		Address: contact.AddressDigest, Account: account.slug,
	}
	if connector := account.State().ConnectorFor(contact); connector != nil {
		job.Connector = connector.ID
	}
	to := notifier.Destination{Party: m.to.holder.Party(), Contact: contact.ID, Channel: contact.Channel}
	refused := account.engine.options.Notifier.Update(nil, []notifier.Request{{To: to, Job: job}})
	if len(refused) == 0 {
		m.state = messageQueued
		m.attempts++
		m.latest = attempt
	}
}

// collect records the result of the latest attempt, if that attempt has ended.
func (m *outageMessage) collect(now time.Time) {
	select {
	case result := <-m.latest.result:
		switch {
		case result.Failure == "":
			m.state = messageAccepted
		case result.Final:
			m.state = messageFailed
			m.latest.account.logger.Warn("a message about an outage failed", "contact", m.to.contact.ID, "reason", result.Failure, "detail", result.Detail)
		default:
			ceiling := min(time.Second<<min(m.attempts, 10), maxOutageBackoff)
			backoff := ceiling/2 + rand.N(ceiling/2)
			m.state = messageWaiting
			m.due = now.Add(max(backoff, result.RetryAfter))
		}
	default:
	}
}

// outageAttempt implements [notifier.Outbox] for one attempt.
type outageAttempt struct {
	account *Account
	to      outageRecipient
	// message has only the fields that do not depend on the recipient.
	message notifier.Message
	result  chan routing.Result
}

// Prepare reads the current state, because people can still be removed while the disk is down to its reserve.
func (o outageAttempt) Prepare(events.DeliveryID) (notifier.Message, bool) {
	state, holder := o.account.State(), o.to.holder
	contact, exists := state.Contact(holder, o.to.contact.ID)
	via := routing.Paths(state, []events.Target{o.to.fallback}, holder)
	if !exists || len(via) == 0 || !state.Exists() {
		o.result <- routing.Result{Failure: events.ReasonRemoved, Final: true}
		return notifier.Message{}, false
	}
	message, failure := o.account.composer().Envelope(state, holder, contact)
	if failure.Failure != "" {
		o.result <- failure
		return notifier.Message{}, false
	}
	message.ID = o.message.ID
	message.Attempt = o.message.Attempt
	message.Type = o.message.Type
	message.Alerts = o.message.Alerts
	message.Via = messages.DescribePaths(state, holder, via)
	return message, true
}

func (o outageAttempt) Report(outcome routing.Outcome) { o.result <- outcome.Result }
