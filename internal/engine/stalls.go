package engine

import (
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	// The write loop has stalled if it comes round this much later than it meant to: the process was frozen,
	// the machine paused, or the clock set forward.
	minStall = time.Second
	// Prometheus gives up on a request after this long. In a shorter stall, its requests only wait.
	senderTimeout = 10 * time.Second

	// The loop wakes this often in its shortest lease, so that no stall that matters fits between two wakes.
	wakesPerLease = 8
	minSleep      = 100 * time.Millisecond
	// Timers do not follow the wall clock, so this bounds how long it takes to notice that it has jumped.
	maxSleep = time.Minute
)

// noticeStall must come before anything else is decided at this time.
func (a *Account) noticeStall(now time.Time) {
	if lost := a.timers.allowForStall(a.State(), now); lost >= senderTimeout {
		a.logger.Warn("the server stalled, or its clock was set forward; producers get time to be heard again", "for", lost.Round(time.Second))
	}
}

func (t *timers) allowForStall(state *projections.State, now time.Time) (lost time.Duration) {
	from := t.awakeAt
	lost = now.Sub(from) - t.slept
	t.awakeAt, t.slept = now, 0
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
			// Only once, or a server that is always slow would never miss a heartbeat.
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
