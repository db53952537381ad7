package commands

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Acknowledge stops an alert's escalation. If the alert is already acknowledged, it stops the caller's own pages. It is idempotent.
func (tx *Tx) Acknowledge(found *projections.Alert) (*projections.Alert, error) {
	return tx.actOnOpenAlert(found, "acknowledged", func(alert *projections.Alert) error {
		tx.router.AcknowledgeAs(alert.ID, tx.Access.Actor().User())
		return nil
	})
}

// Unacknowledge takes back an alert's acknowledgement, whoever gave it. A triggered alert stays as it is.
func (tx *Tx) Unacknowledge(found *projections.Alert) (*projections.Alert, error) {
	return tx.actOnOpenAlert(found, "unacknowledged", func(alert *projections.Alert) error {
		tx.router.Unacknowledge(alert.ID)
		return nil
	})
}

// Resolve closes an alert. Resolving twice changes nothing.
func (tx *Tx) Resolve(found *projections.Alert) (*projections.Alert, error) {
	alert, err := tx.actionableAlert(found)
	if err != nil || !tx.isOpen(alert) {
		return alert, err
	}
	tx.router.Resolve(alert.ID)
	return tx.State.Alerts.Get(alert.ID), nil
}

// Assignment names an alert's new targets.
type Assignment struct {
	Targets []string `json:"targets" doc:"They replace the alert's targets and its policy; one of them can be a policy"`
}

// Assign gives an alert to other targets, which are paged if it is still triggered.
func (tx *Tx) Assign(found *projections.Alert, in Assignment) (*projections.Alert, error) {
	return tx.actOnOpenAlert(found, "assigned", func(alert *projections.Alert) error {
		f := form{Tx: tx}
		targets, policy := f.assignment(in.Targets, alert.Targets)
		if f.err == nil {
			tx.router.Assign(alert.ID, targets, policy)
		}
		return f.err
	})
}

// assignment reads a list of targets, of which one can be a policy.
func (f *form) assignment(given []string, present []events.Target) (targets []events.Target, policy events.PolicyID) {
	if len(given) == 0 {
		f.reject("targets", "name at least one target, such as team:soc")
	}
	if f.tooManyTargets("targets", given) {
		return nil, ""
	}
	policyAt := slices.IndexFunc(given, namesPolicy)
	for i, text := range given {
		field := fmt.Sprintf("targets[%d]", i)
		if i == policyAt {
			policy = events.PolicyID(f.reference(field, text).ID)
		} else if target := f.target(field, text, present...); !slices.Contains(targets, target) {
			targets = append(targets, target)
		}
	}
	return targets, policy
}

// RetryDelivery sends a failed delivery again, under the same ID.
func (tx *Tx) RetryDelivery(found *projections.Alert, id events.DeliveryID) (*projections.Delivery, error) {
	alert, err := tx.actionableAlert(found)
	if err != nil {
		return nil, err
	}
	delivery := tx.State.Deliveries.Get(id)
	if delivery == nil || delivery.Alert != alert.ID || delivery.State != events.DeliveryStateFailed {
		return nil, Refuse(Conflict, "only a failed delivery can be retried, and only until just after its alert is resolved")
	}
	if refusal := tx.router.Retry(delivery); refusal != "" {
		return nil, Refuse(Conflict, "this delivery is no longer wanted (%s)", refusal)
	}
	return tx.State.Deliveries.Get(id), nil
}

func (tx *Tx) actionableAlert(found *projections.Alert) (*projections.Alert, error) {
	alert, err := tx.Alert(found)
	if err != nil {
		return nil, err
	}
	if !tx.State.Alerts.Has(alert.ID) {
		tx.forgotten = alert
	}
	return alert, tx.Access.RequireActsOn(alert)
}

// actOnOpenAlert checks that the caller may act on an open alert, runs work, and returns the updated alert.
func (tx *Tx) actOnOpenAlert(found *projections.Alert, verb string, work func(*projections.Alert) error) (*projections.Alert, error) {
	alert, err := tx.actionableAlert(found)
	if err != nil {
		return nil, err
	}
	if !tx.isOpen(alert) {
		return nil, Refuse(Conflict, "the alert is resolved, so it cannot be %s", verb)
	}
	err = work(alert)
	return tx.State.Alerts.Get(alert.ID), err
}

func (tx *Tx) isOpen(alert *projections.Alert) bool {
	return alert.State != events.StateResolved && tx.State.Alerts.Has(alert.ID)
}
