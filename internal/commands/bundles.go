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

// ResolveBundle resolves each of a bundle's open alerts.
func (tx *Tx) ResolveBundle(id events.DeliveryID) (BundleResult, error) {
	return tx.actOnBundle(id, tx.isOpen, (*Tx).Resolve)
}

// BundleResult counts the alerts of a bundle that an action changed, and those that the caller may see but not change.
type BundleResult struct{ Changed, Refused int }

// Describe says what came of an action. done is its participle, such as Acknowledged.
func (r BundleResult) Describe(done string) string {
	text := fmt.Sprintf("%s %d of the message's alerts.", done, r.Changed)
	if r.Changed == 0 && r.Refused == 0 {
		text = "Nothing has changed. None of the message's alerts was left to be " + strings.ToLower(done) + "."
	}
	if r.Refused > 0 {
		text += fmt.Sprintf(" You may not act on %d of them.", r.Refused)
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
