package notifier

import (
	"context"
	"crypto/sha256"
	"runtime/debug"
	"slices"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

const attemptTimeout = 15 * time.Second

// attempt sends one message for the batch's jobs that are still wanted, and reports their outcomes.
func (n *Notifier) attempt(b *batch) (result routing.Result) {
	message, outcomes, outboxes := prepare(b)
	if len(outcomes) == 0 {
		return result
	}
	channel := b.queue.key.Channel
	if channel.CallsBack() {
		done := n.trackInFlight(message.ID)
		defer done()
	}
	message.Reference = new(string)
	result = n.Send(n.ctx, channel, message)
	if result.Failure != "" && n.ctx.Err() != nil {
		return result
	}
	size := 0
	if *message.Reference != "" {
		size = countAlerts(message)
	}
	for i, outcome := range outcomes {
		outcome.Result = result
		outcome.Connector = message.Connector.ID
		outcome.Reference = *message.Reference
		if len(outcomes) > 1 {
			outcome.Bundle, outcome.BundleSize = message.ID, size
		}
		outboxes[i].Report(outcome)
	}
	return result
}

// countAlerts counts an alert once, though a bundle can have two of its SLA's breaches.
func countAlerts(message Message) int {
	ids := map[events.AlertID]bool{}
	for _, alert := range message.Alerts {
		ids[alert.ID] = true
	}
	return len(ids)
}

// completer is an Outbox that adds what depends on the whole message, such as a bundle's links.
type completer interface {
	Complete(message *Message, first events.DeliveryID)
}

func prepare(b *batch) (message Message, outcomes []routing.Outcome, outboxes []Outbox) {
	for _, job := range b.entries {
		part, wanted := job.Outbox.Prepare(job.Delivery)
		if !wanted {
			continue
		}
		b.carried[job.class]++
		outboxes = append(outboxes, job.Outbox)
		outcomes = append(outcomes, routing.Outcome{Delivery: job.Delivery, Attempt: part.Attempt})
		if len(outcomes) == 1 {
			message = part
			continue
		}
		message.Alerts = append(message.Alerts, part.Alerts...)
		message.Announcements = append(message.Announcements, part.Announcements...)
		message.Shadow = message.Shadow && part.Shadow
		for _, path := range part.Via {
			if !slices.Contains(message.Via, path) {
				message.Via = append(message.Via, path)
			}
		}
	}
	if len(outcomes) > 1 {
		message.ID = bundleID(outcomes)
		for _, outcome := range outcomes {
			message.Bundled = append(message.Bundled, outcome.Delivery)
		}
	}
	if len(outcomes) > 0 {
		if outbox, ok := outboxes[0].(completer); ok {
			outbox.Complete(&message, outcomes[0].Delivery)
		}
	}
	return message, outcomes, outboxes
}

// bundleID derives a bundle's ID from all its deliveries, so that a receiver that drops repeated IDs never drops a bundle with a new alert.
func bundleID(outcomes []routing.Outcome) events.DeliveryID {
	ids := make([]events.DeliveryID, len(outcomes))
	for i, outcome := range outcomes {
		ids[i] = outcome.Delivery
	}
	slices.Sort(ids)
	digest := sha256.New()
	for _, id := range ids {
		digest.Write([]byte(id))
	}
	id, _ := ulid.Parse(string(ids[0])) // Only the timestamp, in the first six bytes, is kept.
	copy(id[6:], digest.Sum(nil))
	return events.DeliveryID(id.String())
}

// Send makes one attempt at a message immediately, bypassing the queues and rate limits.
func (n *Notifier) Send(ctx context.Context, channel events.Channel, message Message) (result routing.Result) {
	defer func() {
		// The panic's value is not logged, because it might contain the address.
		if recover() != nil {
			n.logger.Error("a channel panicked", "delivery", message.ID, "stack", string(debug.Stack()))
			result = Transient("an error inside Muster")
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	return n.channel(channel).Send(ctx, message)
}

func (n *Notifier) trackInFlight(id events.DeliveryID) (ended func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	done := make(chan struct{})
	n.inFlight[id] = done
	return func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		delete(n.inFlight, id)
		close(done)
	}
}

// Await blocks until no attempt at the message is in flight. A provider's callback can arrive before its response to the attempt.
func (n *Notifier) Await(ctx context.Context, id events.DeliveryID) {
	n.mu.Lock()
	done := n.inFlight[id]
	n.mu.Unlock()
	if done != nil {
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}
