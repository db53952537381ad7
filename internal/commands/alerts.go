package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Acknowledge stops an alert's escalation. Acknowledging twice changes nothing.
func (tx *Tx) Acknowledge(found *projections.Alert) (*projections.Alert, error) {
	alert, err := tx.openAlert(found, "acknowledged")
	if err != nil {
		return nil, err
	}
	tx.router.Acknowledge(alert.ID)
	return tx.State.Alerts.Get(alert.ID), nil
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
	Targets []string `json:"targets" doc:"They replace the alert's targets"`
}

// Assign gives an alert to other targets, which are paged if it is still triggered.
func (tx *Tx) Assign(found *projections.Alert, in Assignment) (*projections.Alert, error) {
	alert, err := tx.openAlert(found, "assigned")
	if err != nil {
		return nil, err
	}
	if len(in.Targets) == 0 {
		return nil, InvalidField("targets", "name at least one, such as team:soc")
	}
	targets := alert.Targets
	f := form{Tx: tx}
	if f.targets("targets", &targets, in.Targets); f.err != nil {
		return nil, f.err
	}
	tx.router.Assign(alert.ID, targets)
	return tx.State.Alerts.Get(alert.ID), nil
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
	return alert, tx.Access.RequireActsOn(alert)
}

func (tx *Tx) openAlert(found *projections.Alert, verb string) (*projections.Alert, error) {
	alert, err := tx.actionableAlert(found)
	if err == nil && !tx.isOpen(alert) {
		err = Refuse(Conflict, "the alert is resolved, so it cannot be %s", verb)
	}
	return alert, err
}

func (tx *Tx) isOpen(alert *projections.Alert) bool {
	return alert.State != events.StateResolved && tx.State.Alerts.Has(alert.ID)
}
