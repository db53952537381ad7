package routing

import (
	"hash/crc32"
	"slices"
	"strconv"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	firstBackoff = time.Second
	// With an attempt's own timeout added, two attempts start no more than a minute apart.
	maxBackoff = 45 * time.Second
)

// Result is how an attempt ended. The zero Result means that the receiver accepted the message.
type Result struct {
	Failure events.Reason
	// Detail is shown to users, so it must hold no address and no secret.
	Detail string
	// Final means that trying again cannot help.
	Final bool
	// RetryAfter is the wait that the receiver asked for.
	RetryAfter time.Duration
	// Unconfirmed means that the message was sent and no answer came, so it may have arrived.
	Unconfirmed bool
}

// Outcome is the result of one attempt at one delivery.
type Outcome struct {
	Delivery events.DeliveryID
	// Attempt counts from one. It makes recording the same outcome twice harmless.
	Attempt int
	// Bundle is the ID of the message, if it carried other deliveries too.
	Bundle events.DeliveryID
	// BundleSize counts the alerts of that message, if it has a reference.
	BundleSize int
	// Connector is the connector that the message went through, if any.
	Connector events.ConnectorID
	// Reference is the provider's ID of the message, if the channel needs it later.
	Reference string
	Result
}

// ReplyCode returns the digits with which a text message is answered.
func ReplyCode(message events.DeliveryID) string {
	return strconv.Itoa(int(1000 + crc32.ChecksumIEEE([]byte(message))%9000))
}

// Record commits an attempt's outcome, and decides what follows from it.
func (r Router) Record(outcome Outcome) {
	delivery := r.state().Deliveries.Get(outcome.Delivery)
	switch {
	case delivery == nil || delivery.State == events.DeliveryStateDelivered:
	case outcome.Attempt <= delivery.Attempts && delivery.Channel.CallsBack():
		// The success is already recorded, and the provider may have reported a bounce since.
	case outcome.Failure == "":
		r.succeed(delivery, outcome)
	case delivery.Pending() && Outdated(r.state(), delivery):
		r.emit(events.DeliveryCancelled{DeliveryRef: delivery.Ref(), Reason: events.ReasonOutdated})
	case delivery.Pending() && outcome.Failure == events.ReasonOutdated:
		// The notifier skipped the announcement as outdated, but it has become true again.
		r.emit(events.DeliveryRequeued{DeliveryRef: delivery.Ref()})
	case delivery.Pending() && outcome.Attempt > delivery.Attempts:
		r.fail(delivery, outcome)
	case delivery.State == events.DeliveryStateCancelled && outcome.Unconfirmed && !delivery.Unconfirmed && (isPage(delivery) || isCopy(delivery)):
		r.markUnconfirmed(delivery)
	}
}

// markUnconfirmed records that a cancelled page or copy may have arrived. Its attempt began while the cancellation's commit seemed to have failed.
func (r Router) markUnconfirmed(page *projections.Delivery) {
	recipient := r.recipient(page.Alert, page.Party())
	r.emit(events.DeliveryCancelled{DeliveryRef: page.Ref(), Reason: page.Reason, Unconfirmed: true})
	if !slices.Contains(slices.Concat(recipient.Reached, recipient.Unconfirmed, recipient.Copies), page.Contact) {
		r.notifyLate(page)
	}
}

// succeed records a success, even for a delivery that was cancelled during its attempt. That person
// has been paged after all, and gets the notice if it went out without them.
func (r Router) succeed(delivery *projections.Delivery, outcome Outcome) {
	recipient := r.recipient(delivery.Alert, delivery.Party())
	success := events.DeliverySucceeded{DeliveryRef: delivery.Ref(), Bundle: outcome.Bundle, BundleSize: outcome.BundleSize}
	success.Night = isPage(delivery) && delivery.User != "" && AtNight(r.state(), delivery.User, r.draft.Now)
	if delivery.Channel.CallsBack() || outcome.Reference != "" {
		success.Connector, success.Reference = outcome.Connector, events.Clean(outcome.Reference)
	}
	r.emit(success)
	r.markContactRecovered(delivery)
	if delivery.Pending() && isPage(delivery) {
		r.queueRepeat(delivery)
	}
	if !delivery.Pending() && isCopy(delivery) && !slices.Contains(recipient.Copies, delivery.Contact) {
		r.notifyLate(delivery)
	}
	if delivery.Pending() || !isPage(delivery) || slices.Contains(recipient.Reached, delivery.Contact) {
		return
	}
	if !slices.Contains(recipient.Unconfirmed, delivery.Contact) {
		r.notifyLate(delivery)
	}
	r.checkRoutable(delivery.Alert)
}

func (r Router) fail(delivery *projections.Delivery, outcome Outcome) {
	reason, detail := outcome.Failure, events.Clean(outcome.Detail)
	unconfirmed := outcome.Unconfirmed || r.mayHaveBeenSent(delivery)
	if outcome.Final || delivery.Attempts+1 >= attemptsToFailContact {
		r.markContactFailed(delivery, reason, detail)
	}
	if !outcome.Final {
		if retryAt, inTime := r.nextAttempt(delivery.Attempts, delivery.FailingSince, outcome.RetryAfter); inTime {
			r.emit(events.DeliveryDeferred{DeliveryRef: delivery.Ref(), Reason: reason, Detail: detail, RetryAt: retryAt, Unconfirmed: unconfirmed})
			return
		}
		reason = events.ReasonGaveUp
	}
	r.giveUp(delivery, events.DeliveryFailed{DeliveryRef: delivery.Ref(), Reason: reason, Detail: detail, Unconfirmed: unconfirmed})
}

func (r Router) giveUp(delivery *projections.Delivery, failure events.DeliveryFailed) {
	r.emit(failure)
	if delivery.Message == events.MessageEdit {
		// The message cannot show that the alert is acknowledged or resolved, so a notice must say it.
		r.notifyLate(delivery)
	}
	if !isPage(delivery) {
		return
	}
	_, allowed := r.allowedPaths(delivery.Alert, delivery.Holder)
	if allowed && r.alert(delivery.Alert).State != events.StateResolved {
		r.moveToNextContact(delivery.Alert, destination{delivery.Holder, delivery.Via}, delivery.Message, delivery.Contact)
		r.checkRoutable(delivery.Alert)
	}
}

// Bounce fails a page that its provider accepted and then could not deliver.
func (r Router) Bounce(id events.DeliveryID, reason events.Reason, detail string) {
	if delivery := r.state().Deliveries.Get(id); delivery != nil && delivery.State == events.DeliveryStateDelivered {
		r.giveUp(delivery, events.DeliveryFailed{DeliveryRef: delivery.Ref(), Reason: reason, Detail: events.Clean(detail)})
	}
}

// nextAttempt returns when to retry after a failure, and whether that is still within RetryFor.
func (r Router) nextAttempt(earlierFailures int, failingSince time.Time, retryAfter time.Duration) (at time.Time, inTime bool) {
	at = r.draft.Now.Add(max(r.backoff(earlierFailures), retryAfter))
	return at, !at.After(earliest(failingSince, r.draft.Now).Add(r.settings.RetryFor))
}

// backoff doubles with each failed attempt. The jitter keeps a recovering receiver from being
// hit by all its retries at once.
func (r Router) backoff(failures int) time.Duration {
	ceiling := min(firstBackoff<<min(failures, 10), maxBackoff)
	jitter := time.Duration(r.draft.Random.Int64N(int64(ceiling / 2)))
	return (ceiling/2 + jitter).Truncate(time.Millisecond)
}

// Retry sends a failed delivery again, under the same ID. If the delivery is no longer wanted, Retry returns the reason.
func (r Router) Retry(delivery *projections.Delivery) (refusal events.Reason) {
	alert := r.alert(delivery.Alert)
	_, allowed := r.allowedPaths(alert.ID, delivery.Holder)
	_, exists := r.state().Contact(delivery.Holder, delivery.Contact)
	notNeeded := r.whyNotNeeded(alert, delivery.Holder, delivery.Message)
	switch {
	case !allowed:
		return events.ReasonRemoved
	case !exists:
		return events.ReasonContactDeleted
	case Outdated(r.state(), delivery):
		return events.ReasonOutdated
	case alert.State == events.StateResolved && delivery.Message != events.MessageResolved:
		return events.ReasonResolved
	case isPage(delivery) && notNeeded != "":
		return notNeeded
	case alert.State == events.StateTriggered && delivery.Message == events.MessageAcknowledged:
		return events.ReasonPagedAgain
	case delivery.Message == events.MessageResolved && r.state().OpenAlert(alert.Identity) != nil:
		return events.ReasonPagedAgain
	}
	r.emit(events.DeliveryRequeued{DeliveryRef: delivery.Ref()})
	r.checkRoutable(alert.ID)
	return ""
}
