package emergency

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/pushover"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	// bundleWait lets the outcomes of a bundle's other deliveries be committed.
	bundleWait = 500 * time.Millisecond
	// attemptWait outlasts an attempt, so that a cancellation cannot overtake its message.
	attemptWait = 20 * time.Second
	// pollEvery is the shortest time that Pushover allows between requests for one receipt.
	pollEvery = 5 * time.Second
)

// message is one that Pushover may be repeating.
type message struct {
	to         events.Addressee
	connector  *projections.Connector
	deliveries []events.DeliveryID
	alerts     []events.AlertID
	// accepted is false for an attempt that got no response.
	accepted bool
	// It can be cancelled from notBefore, and stops by itself at end.
	notBefore, end time.Time
	// receipt is empty if it is unknown, or if an answer could change nothing.
	receipt string
	pollAt  time.Time
}

// wanted reports whether one of the message's alerts still needs its recipient to wake up.
func (m *message) wanted(state *projections.State) bool {
	if _, exists := state.Contact(m.to.Holder, m.to.Contact); !exists || !state.Exists() {
		return false
	}
	return slices.ContainsFunc(m.alerts, func(id events.AlertID) bool {
		alert := state.Alerts.Get(id)
		return alert != nil && pushover.Repeats(alert.Severity) && routing.AwaitsAnswer(state, alert, m.to.Holder)
	})
}

// ledger has an account's messages, by their IDs. It is a plain data structure, with no clock and no lock.
type ledger map[events.DeliveryID]*message

// add records a page that Pushover has accepted, or may have. The state supplies its connector.
func (l ledger) add(state *projections.State, page *projections.Delivery, now time.Time) {
	contact, _ := state.Contact(page.Holder, page.Contact)
	connector := cmp.Or(state.Connectors.Live(page.Connector), state.ConnectorFor(contact), state.ConnectorFor(anyContact))
	if connector == nil {
		return
	}
	m := l[page.MessageID()]
	if m == nil {
		m = &message{to: page.Addressee}
		l[page.MessageID()] = m
	}
	if page.User != "" && page.Reference != "" {
		m.receipt, m.pollAt = page.Reference, now.Add(pollEvery)
	}
	if !slices.Contains(m.deliveries, page.ID) {
		m.deliveries, m.alerts = append(m.deliveries, page.ID), append(m.alerts, page.Alert)
	}
	m.accepted = m.accepted || page.State == events.DeliveryStateDelivered
	m.connector, m.notBefore, m.end = connector, now.Add(bundleWait), now.Add(pushover.RepeatFor+attemptWait)
	if page.Unconfirmed && page.State == events.DeliveryStateCancelled {
		m.notBefore = now.Add(attemptWait)
	}
}

// anyContact finds the oldest connector, for a contact that has been deleted.
var anyContact = projections.Contact{ContactSettings: events.ContactSettings{Provider: pushover.Provider}}

// cancellation is one request to Pushover.
type cancellation struct {
	tag       string
	connector *projections.Connector
	messages  []events.DeliveryID
}

// due forgets the messages that have ended, and returns the tags to cancel. Attempts can share a tag, which is then cancelled only if none is wanted.
func (l ledger) due(state *projections.State, now time.Time) (due []cancellation) {
	byTag, kept := map[string][]events.DeliveryID{}, map[string]bool{}
	for id, m := range l {
		if now.After(m.end) {
			delete(l, id)
			continue
		}
		tag, wanted := pushover.Tag(m.deliveries), m.wanted(state)
		byTag[tag] = append(byTag[tag], id)
		kept[tag] = kept[tag] || wanted || now.Before(m.notBefore)
		if !wanted {
			// An old answer must not acknowledge an alert that pages again.
			m.receipt = ""
		}
	}
	for tag, ids := range byTag {
		if !kept[tag] {
			due = append(due, cancellation{tag, l[ids[0]].connector, ids})
		}
	}
	// Each delivery of a bundle that got no response is a message here, and only the oldest has the real tag.
	rank := func(c cancellation) int {
		if slices.ContainsFunc(c.messages, func(id events.DeliveryID) bool { return l[id].accepted }) {
			return 0
		}
		return 1
	}
	slices.SortFunc(due, func(a, b cancellation) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a.tag, b.tag)) })
	return due
}

// postpone lets other cancellations go first, so that a connector that is down does not hold up another's.
func (l ledger) postpone(failed cancellation, until time.Time) {
	for _, m := range l {
		if m.connector.ID == failed.connector.ID && m.notBefore.Before(until) {
			m.notBefore = until
		}
	}
}

// nextToPoll returns the message whose turn it is to be asked about, or nil.
func (l ledger) nextToPoll(now time.Time) (next *message) {
	for _, m := range l {
		if m.receipt != "" && !m.pollAt.After(now) && (next == nil || m.pollAt.Before(next.pollAt)) {
			next = m
		}
	}
	if next != nil {
		next.pollAt = now.Add(pollEvery)
	}
	return next
}
