package engine

import (
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	// The write loop has stalled if it wakes minStall later than planned: the process was frozen, the machine was paused, or the clock was set forward.
	minStall = time.Second
	// senderTimeout is how long Prometheus waits for a response. In a shorter stall, its requests are only delayed.
	senderTimeout = 10 * time.Second

	// The loop wakes wakesPerLease times during the shortest lease, so that no significant stall fits between two wakes.
	wakesPerLease = 8
	minSleep      = 100 * time.Millisecond
	// Timers do not follow the wall clock, so maxSleep limits how long a clock jump can go unnoticed.
	maxSleep = time.Minute
)

// detectStall extends the leases if the write loop has stalled. It must run before any other decision at this time.
func (a *Account) detectStall(now time.Time) {
	if lost := a.timers.allowForStall(a.State(), now); lost >= senderTimeout {
		a.logger.Warn("the server stalled, or its clock was set forward; producers get time to be heard again", "for", lost.Round(time.Second))
	}
}

func (t *timers) allowForStall(state *projections.State, now time.Time) (lost time.Duration) {
	from := t.awakeAt
	lost = now.Sub(from) - t.slept
	t.awakeAt = now
	t.slept = 0
	if lost < minStall {
		return 0
	}
	if t.stall.Draining(from) {
		from = t.stall.From
	}
	t.stall = commands.Stall{From: from, To: now}
	for id, held := range t.leases {
		switch {
		case lost >= min(senderTimeout, held.length/2):
			t.extend(state, id, routing.Grace(state, id, now))
		case !held.extended && held.end.Before(now.Add(lost)):
			// Extend a lease only once, or a server that is always slow would never detect a missed heartbeat.
			held.extended = true
			t.leases[id] = held
			t.extend(state, id, now.Add(lost))
		}
	}
	return lost
}

// maxWait returns how long the write loop may sleep.
func (t *timers) maxWait() time.Duration {
	if len(t.leases) == 0 {
		return maxSleep
	}
	return min(max(t.minLease/wakesPerLease, minSleep), maxSleep)
}
