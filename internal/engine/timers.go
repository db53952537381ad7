package engine

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/deadlines"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// A deadline that could not be decided must not keep the loop spinning.
const brokenDeadlinePause = time.Minute

// timers are the deadlines that follow from the state. Only the leases' ends are not in the log:
// writing each renewal would turn 10,000 firing alerts into 14 million events a day.
type timers struct {
	wakes      deadlines.Queue[routing.Timed]
	deliveries deadlines.Queue[events.DeliveryID]
	leases     map[routing.Timed]lease
	postponed  map[routing.Timed]time.Time
	graced     time.Time
}

type lease struct{ since, end time.Time }

func (t *timers) start(state *projections.State, now time.Time) {
	*t = timers{leases: map[routing.Timed]lease{}, postponed: map[routing.Timed]time.Time{}}
	for _, id := range routing.AllTimed(state) {
		t.arm(state, id)
	}
	for id := range state.Deliveries.All() {
		t.armDelivery(state, id)
	}
	t.grantGrace(state, now)
}

// grantGrace gives producers time to be heard again after they could not get through.
func (t *timers) grantGrace(state *projections.State, now time.Time) {
	t.graced = now
	for id, held := range t.leases {
		if grace := routing.Grace(state, id, now); grace.After(held.end) {
			t.renew(state, commands.Renewal{Of: id, Until: grace})
		}
	}
}

func (t *timers) follow(commit events.Commit, state *projections.State) {
	for _, e := range commit.Events {
		switch data := e.Data.(type) {
		case events.AboutDelivery:
			t.armDelivery(state, data.DeliveryID())
		case events.AccountDeleted:
			t.start(state, e.Time)
		default:
			if id := routing.Retimed(e); id != "" {
				t.arm(state, id)
			}
		}
	}
}

func (t *timers) renew(state *projections.State, renewal commands.Renewal) {
	if held, leased := t.leases[renewal.Of]; leased {
		t.leases[renewal.Of] = lease{held.since, renewal.Until}
		t.arm(state, renewal.Of)
	}
}

func (t *timers) postpone(id routing.Timed, now time.Time) {
	t.postponed[id] = now.Add(brokenDeadlinePause)
}

func (t *timers) arm(state *projections.State, id routing.Timed) {
	if length, since := routing.Lease(state, id); length == 0 {
		delete(t.leases, id)
	} else if !t.leases[id].since.Equal(since) {
		t.leases[id] = lease{since, length.After(since)}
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
