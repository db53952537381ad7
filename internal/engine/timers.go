package engine

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/deadlines"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// brokenDeadlinePause postpones a deadline whose command failed, so that the loop does not spin.
const brokenDeadlinePause = time.Minute

// timers holds the deadlines that follow from the state. Only the leases' ends are not in the log, because
// writing each renewal would turn 10,000 firing alerts into 14 million events a day.
type timers struct {
	wakes      deadlines.Queue[routing.Timed]
	deliveries deadlines.Queue[events.DeliveryID]
	leases     map[routing.Timed]lease
	postponed  map[routing.Timed]time.Time
	// cancelled has the deliveries that are still to be withdrawn from the notifier.
	cancelled []events.DeliveryID

	// graceGrantedAt is when every lease last got a grace period.
	graceGrantedAt time.Time
	// minLease is the shortest lease seen since leases was last empty.
	minLease time.Duration
	// awakeAt is when the write loop last decided. slept is how long it has planned to sleep since.
	awakeAt time.Time
	slept   time.Duration
	stall   commands.Stall
}

func (t *timers) start(state *projections.State, now time.Time) {
	*t = timers{leases: map[routing.Timed]lease{}, postponed: map[routing.Timed]time.Time{}, awakeAt: now}
	for _, id := range routing.AllTimed(state) {
		t.arm(state, id)
	}
	for id := range state.Deliveries.All() {
		t.armDelivery(state, id)
	}
	// The previous leader was receiving renewals at least until its last commit.
	for id, held := range t.leases {
		held.renewedAt = state.Time
		t.leases[id] = held
	}
	t.grantGrace(state, now)
}

func (t *timers) follow(commit events.Commit, state *projections.State) {
	for _, e := range commit.Events {
		switch data := e.Data.(type) {
		case events.AboutDelivery:
			t.armDelivery(state, data.DeliveryID())
			if _, cancelled := data.(events.DeliveryCancelled); cancelled {
				t.cancelled = append(t.cancelled, data.DeliveryID())
			}
		case events.AccountDeleted:
			t.start(state, e.Time)
		default:
			if id := routing.Retimed(e); id != "" {
				t.arm(state, id)
			}
		}
	}
}

func (t *timers) postpone(id routing.Timed, now time.Time) {
	t.postponed[id] = now.Add(brokenDeadlinePause)
}

func (t *timers) arm(state *projections.State, id routing.Timed) {
	if length, since := routing.Lease(state, id); length == 0 {
		delete(t.leases, id)
	} else if !t.leases[id].since.Equal(since) {
		t.beginLease(state, id, newLease(state, id, length, since))
	}
	due := routing.NextDeadline(state, id, t.leases[id].end)
	if until, ok := t.postponed[id]; ok && !due.IsZero() && until.After(due) {
		due = until
	}
	t.wakes.Set(id, due)
}

func (t *timers) armDelivery(state *projections.State, id events.DeliveryID) {
	var due time.Time
	if delivery := state.Deliveries.Get(id); delivery != nil {
		due = delivery.Due
	}
	t.deliveries.Set(id, due)
}
