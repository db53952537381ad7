package engine

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	// Prometheus sends a firing alert again at least every two minutes.
	shortestGrace = 150 * time.Second
	// An alert whose deadline could not be decided must not keep the loop spinning.
	brokenAlertPause = time.Minute
)

// timers are the deadlines that follow from the state. Only the leases' ends are not in the log:
// writing each renewal would turn 10,000 firing alerts into 14 million events a day.
type timers struct {
	alerts     deadlines[events.AlertID]
	deliveries deadlines[events.DeliveryID]
	leases     map[events.AlertID]time.Time
	postponed  map[events.AlertID]time.Time
}

func (t *timers) start(state *projections.State, now time.Time) {
	*t = timers{leases: map[events.AlertID]time.Time{}, postponed: map[events.AlertID]time.Time{}}
	for id, alert := range state.Alerts.All() {
		if alert.Lease > 0 && alert.State != events.StateResolved {
			t.leases[id] = time.Time{}
		}
		t.armAlert(state, id)
	}
	for id := range state.Deliveries.All() {
		t.armDelivery(state, id)
	}
	t.grantGrace(state, now)
}

// grantGrace gives producers time to send their alerts again after they could not get through.
func (t *timers) grantGrace(state *projections.State, now time.Time) {
	for id, end := range t.leases {
		if grace := now.Add(max(time.Duration(state.Alerts.Get(id).Lease), shortestGrace)); grace.After(end) {
			t.leases[id] = grace
			t.armAlert(state, id)
		}
	}
}

func (t *timers) follow(commit events.Commit, state *projections.State) {
	for _, e := range commit.Events {
		switch data := e.Data.(type) {
		case events.AboutDelivery:
			t.armDelivery(state, data.DeliveryID())
		case events.AlertTriggered:
			if data.Lease > 0 {
				t.leases[data.Alert] = data.Lease.After(e.Time)
			}
			t.armAlert(state, data.Alert)
		case events.AlertResolved:
			delete(t.leases, data.Alert)
			t.armAlert(state, data.Alert)
		case events.AboutAlert:
			t.armAlert(state, data.AlertID())
		case events.AccountDeleted:
			t.start(state, e.Time)
		}
	}
}

func (t *timers) renew(state *projections.State, renewal commands.Renewal) {
	if _, leased := t.leases[renewal.Alert]; leased {
		t.leases[renewal.Alert] = renewal.Until
		t.armAlert(state, renewal.Alert)
	}
}

func (t *timers) postpone(id events.AlertID, now time.Time) {
	t.postponed[id] = now.Add(brokenAlertPause)
}

func (t *timers) armAlert(state *projections.State, id events.AlertID) {
	due := routing.NextDeadline(state.Alerts.Get(id), t.leases[id])
	if until, ok := t.postponed[id]; ok && !due.IsZero() && until.After(due) {
		due = until
	}
	t.alerts.set(id, due)
}

func (t *timers) armDelivery(state *projections.State, id events.DeliveryID) {
	var due time.Time
	if delivery := state.Deliveries.Get(id); delivery != nil {
		due = delivery.Due
	}
	t.deliveries.set(id, due)
}
