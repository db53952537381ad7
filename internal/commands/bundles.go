package commands

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Bundle returns those of a bundle's alerts that are open or just resolved, and that the caller may see.
func (l Lookup) Bundle(id events.DeliveryID) []*projections.Alert {
	return slices.DeleteFunc(l.State.AlertsIn(id), func(alert *projections.Alert) bool { return !l.Access.SeesAlert(alert) })
}

// Awaits reports whether the caller's acknowledgement would change anything.
func (l Lookup) Awaits(alert *projections.Alert) bool {
	return alert.State != events.StateResolved && routing.AwaitsAcknowledgement(l.State, alert, l.Access.User().ID)
}

// AcknowledgeBundle acknowledges each of a bundle's alerts that awaits the caller. Alerts that came in another message stay as they are.
func (tx *Tx) AcknowledgeBundle(id events.DeliveryID) (BundleResult, error) {
	return tx.actOnBundle(id, tx.Awaits, (*Tx).Acknowledge)
}

// ResolveBundle resolves a bundle's open alerts, except those that have since gone to someone else.
func (tx *Tx) ResolveBundle(id events.DeliveryID) (BundleResult, error) {
	moved := 0
	result, err := tx.actOnBundle(id, func(alert *projections.Alert) bool {
		stillTheirs := routing.IsFor(tx.State, alert, tx.State.Holder(tx.State.Bundles.In(id).Get(alert.ID)))
		if tx.isOpen(alert) && !stillTheirs {
			moved++
		}
		return tx.isOpen(alert) && stillTheirs
	}, (*Tx).Resolve)
	result.Moved = moved
	return result, err
}

// BundleResult counts the alerts of a bundle that an action changed, those that the caller may see but not change, and those that it left to someone else.
type BundleResult struct{ Changed, Refused, Moved int }

// Describe says what came of an action. done is its participle, such as Acknowledged.
func (r BundleResult) Describe(done string) string {
	text := fmt.Sprintf("%s %d of the message's alerts.", done, r.Changed)
	if r == (BundleResult{}) {
		text = "Nothing has changed. None of the message's alerts was left to be " + strings.ToLower(done) + "."
	}
	if r.Refused > 0 {
		text += fmt.Sprintf(" You may not act on %d of them.", r.Refused)
	}
	if r.Moved > 0 {
		text += fmt.Sprintf(" Left open: %d that went to someone else.", r.Moved)
	}
	return text
}

func (tx *Tx) actOnBundle(
	id events.DeliveryID, needed func(*projections.Alert) bool, act func(*Tx, *projections.Alert) (*projections.Alert, error),
) (result BundleResult, _ error) {
	for _, alert := range slices.DeleteFunc(tx.Bundle(id), func(alert *projections.Alert) bool { return !needed(alert) }) {
		tx.draft.Begin(tx.Access.Actor())
		switch _, err := act(tx, alert); {
		case err == nil:
			result.Changed++
		case Refusal(err).Kind == Internal:
			return result, err
		default:
			result.Refused++
		}
	}
	return result, nil
}
