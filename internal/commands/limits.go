package commands

import (
	"errors"
	"fmt"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// Work is bounded by its deliveries, which are alerts times recipients.
const (
	// MaxDeliveries bounds a batch of alerts. MaxDryRunDeliveries bounds a dry run or a preview, which lists every delivery.
	MaxDeliveries       = 250_000
	MaxDryRunDeliveries = 50_000
	// maxPerCommand bounds what cannot be forecast or sliced, such as a new fallback for a great many unroutable alerts.
	maxPerCommand = 500_000

	// A slice of a batch ends after this many events, alerts or labels, which is some tens of milliseconds of work.
	SliceEvents = 1000
	sliceAlerts = 500
	sliceLabels = 25_000

	fullRetryAfter = 30 * time.Second
)

// CheckBatch refuses a batch that would cause more than most deliveries. A single alert is never refused over its routing.
func CheckBatch(costs []Cost, most int, what string) error {
	if len(costs) > 1 && Deliveries(costs) > most {
		return Refuse(TooLarge, "these %d alerts would cause more than the limit of %d deliveries for %s, so none was accepted; "+
			"send fewer at a time, or to fewer people", len(costs), most, what)
	}
	return nil
}

// IsTooLarge reports whether an error is the refusal of something for its size.
func IsTooLarge(err error) bool { return err != nil && Refusal(err).Kind == TooLarge }

// FitsOneSlice reports whether a batch is small enough to be decided at once.
func FitsOneSlice(alerts []Alert, costs []Cost) bool {
	labels := 0
	for _, alert := range alerts {
		labels += alert.labelCount()
	}
	requests := 0
	for _, cost := range costs {
		requests += cost.Requests
	}
	return labels <= sliceLabels && (len(costs) == 1 || len(costs) <= sliceAlerts && len(costs)+Deliveries(costs)+requests <= SliceEvents)
}

// labelCount counts the labels, annotations and targets, which are all sorted before they are cut to their limits.
func (a Alert) labelCount() int { return len(a.Labels) + len(a.Annotations) + len(a.Targets) }

var errTooManyDeliveries = Refuse(TooLarge,
	"this change would cause more than the limit of %d deliveries at once, so nothing was changed; resolve some of the alerts that it concerns first",
	maxPerCommand)

// tooManyDeliveries is the panic value that aborts a command from inside the router once it passes maxPerCommand.
type tooManyDeliveries struct{}

func countDeliveries() func(events.Payload) {
	count := 0
	return func(data events.Payload) {
		switch data.(type) {
		case events.DeliveryQueued, events.DeliverySkipped:
			count++
			if count > maxPerCommand {
				panic(tooManyDeliveries{})
			}
		}
	}
}

// sourceFull is the refusal of a new alert past max_open_alerts.
type sourceFull struct {
	refusal *Error
	source  events.SourceID
}

func (e sourceFull) Error() string { return e.refusal.Error() }
func (e sourceFull) Unwrap() error { return e.refusal }

// RequireRoom refuses a new alert from a sender that has reached its limit of open alerts.
func (l Lookup) RequireRoom(sender events.Identity) error {
	if !routing.Full(l.State, sender) {
		return nil
	}
	text := fmt.Sprintf("you have reached the limit of %d open alerts that were sent by hand; resolve some first", events.DefaultMaxOpenAlerts)
	if source := l.State.Sources.Get(sender.Source); source != nil {
		text = fmt.Sprintf("the source has reached its limit of %d open alerts, so this new one was not accepted; resolve some, or raise its max_open_alerts",
			source.OpenAlertLimit())
	}
	return sourceFull{&Error{Kind: Unavailable, Message: text, RetryAfter: fullRetryAfter}, sender.Source}
}

// IsSourceFull reports whether an error came from RequireRoom.
func IsSourceFull(err error) bool {
	_, full := errors.AsType[sourceFull](err)
	return full
}

func (tx *Tx) reportFull(receipts []Receipt) {
	var last events.SourceID
	for _, receipt := range receipts {
		if full, ok := errors.AsType[sourceFull](receipt.Err); ok && full.source != last {
			last = full.source
			tx.draft.Begin(System.Actor)
			tx.router.Report(full.source, routing.TooManyOpenAlerts, "")
		}
	}
}
