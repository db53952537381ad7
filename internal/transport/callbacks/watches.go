package callbacks

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

const (
	// The gap between polls is a fifth of the time that a message has been watched, within these bounds.
	minPollGap, maxPollGap = 2 * time.Second, 5 * time.Minute
	// Some carriers never confirm a text.
	watchFor = time.Hour
	// After testPatience, which is longer than a call rings, a test is marked as unconfirmed.
	testPatience = time.Minute
	// An unconfirmed test stays in the state, and would otherwise be watched again after every restart.
	forgetTestAfter = 24 * time.Hour
)

// sentMessage identifies a text or a call. A delivery that is retried by hand keeps its ID, and gets a new reference.
type sentMessage struct {
	message   commands.PhoneMessage
	reference string
}

// watch is one text or call whose fate is not known yet.
type watch struct {
	sentMessage
	channel events.Channel
	test    bool
	// pages are the deliveries that the message carried.
	pages  []events.DeliveryID
	sentAt time.Time
	// since is when this node began to watch.
	since time.Time

	next                  time.Time
	polling, done, warned bool
}

func (w *watch) due(now time.Time) bool { return !w.done && !w.polling && !now.Before(w.next) }

func (w *watch) polled(now time.Time, settled bool, retryAfter time.Duration) {
	watched := now.Sub(w.since)
	w.polling, w.done = false, settled || watched >= watchFor
	gap := min(max(watched/5, minPollGap, retryAfter), maxPollGap)
	if w.test && watched < testPatience {
		gap = min(gap, testPatience-watched)
	}
	w.next = now.Add(gap)
}

// wanted reports false once a callback has settled the message, or its alerts have gone.
func (w *watch) wanted(state *projections.State) bool {
	if w.test {
		return isAwaitedTest(state, w.message)
	}
	return slices.ContainsFunc(w.pages, func(id events.DeliveryID) bool {
		return state.Answerable.In(w.message.Contact).Has(id) && state.Deliveries.Get(id).Reference == w.reference
	})
}

// watchList is an account's watches, newest first. After a restart, the old messages must not delay those that a failover may depend on.
type watchList []*watch

// update returns a watch for each message that the state awaits a report on. It keeps the watches that exist, so that a message is settled once.
func (old watchList) update(state *projections.State, now time.Time) (list watchList) {
	known := make(map[sentMessage]*watch, len(old))
	for _, w := range old {
		known[w.sentMessage] = w
	}
	for _, w := range append(sentPages(state), sentTests(state, now)...) {
		w.since = now
		list = append(list, cmp.Or(known[w.sentMessage], w))
	}
	slices.SortStableFunc(list, func(a, b *watch) int { return b.sentAt.Compare(a.sentAt) })
	return list
}

func sentPages(state *projections.State) (list []*watch) {
	byMessage := map[sentMessage]*watch{}
	for _, pages := range state.Answerable.Rows.All() {
		for id := range pages.All() {
			d := state.Deliveries.Get(id)
			// Only Twilio's messages have a reference.
			if d.Reference == "" {
				continue
			}
			sent := sentMessage{commands.PhoneMessage{Connector: d.Connector, Contact: d.Contact, ID: d.MessageID()}, d.Reference}
			if byMessage[sent] == nil {
				byMessage[sent] = &watch{sentMessage: sent, channel: d.Channel, sentAt: d.UpdatedAt}
				list = append(list, byMessage[sent])
			}
			byMessage[sent].pages = append(byMessage[sent].pages, id)
		}
	}
	return list
}

func sentTests(state *projections.State, now time.Time) (list []*watch) {
	for _, contact := range commands.AwaitedTests(state) {
		if test := contact.Test; test.Arrival == events.ArrivalPending || now.Sub(test.At) < forgetTestAfter {
			sent := sentMessage{commands.PhoneMessage{Connector: test.Awaited.Connector, Contact: contact.ID, ID: test.Awaited.ID}, test.Awaited.Reference}
			list = append(list, &watch{sentMessage: sent, channel: contact.Channel, test: true, sentAt: test.At})
		}
	}
	return list
}
