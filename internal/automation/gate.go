package automation

import (
	"errors"
	"maps"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxReceiverWait bounds how long one Retry-After holds back an automation's other requests.
const maxReceiverWait = time.Hour

// The reasons for which a Gate refuses an attempt.
var (
	ErrWait = errors.New("the request must wait")
	ErrLoop = errors.New("its requests kept causing the events that it runs on, so the loop was stopped")
)

// Gate decides when one account's requests may be attempted. It holds them back while their receiver has asked
// for a wait, and while it checks for a loop. It is kept in memory, so it resets on restart. The zero value is ready for use.
type Gate struct {
	mu      sync.Mutex
	streaks map[streakKey]*streak
	waits   map[events.AutomationID]time.Time
	sweptAt time.Time
}

// streakKey separates the actors, so that a loop through one source neither hides among another's alerts nor stops their requests.
type streakKey struct {
	automation events.AutomationID
	actor      events.Actor
}

func (g *Gate) streak(automation events.AutomationID, trigger events.AutomationTrigger) *streak {
	key := streakKey{automation, trigger.Actor}
	if g.streaks == nil {
		g.streaks = map[streakKey]*streak{}
	}
	if g.streaks[key] == nil {
		g.streaks[key] = &streak{}
	}
	return g.streaks[key]
}

// Queued records a new request. It reports whether OpensAt has become earlier for other requests.
func (g *Gate) Queued(queued events.AutomationRequestQueued, now time.Time) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if now.Sub(g.sweptAt) > maxLoopDelay {
		g.sweptAt = now
		maps.DeleteFunc(g.streaks, func(_ streakKey, s *streak) bool { return s.idle(now) && s.stoppedThrough == "" })
	}
	return g.streak(queued.Automation, queued.Trigger).event(queued.Request, now)
}

// OpensAt returns the time before which Begin makes a request wait.
func (g *Gate) OpensAt(request projections.AutomationRequest) time.Time {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.opensAt(request)
}

func (g *Gate) opensAt(request projections.AutomationRequest) time.Time {
	pause, wait := g.streak(request.Automation, request.Trigger).pausedUntil, g.waits[request.Automation]
	if pause.After(wait) {
		return pause
	}
	return wait
}

// Begin records an attempt, or refuses it with ErrWait or ErrLoop.
func (g *Gate) Begin(request projections.AutomationRequest, now time.Time) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	s := g.streak(request.Automation, request.Trigger)
	switch {
	case request.Request <= s.stoppedThrough:
		return ErrLoop
	case now.Before(g.opensAt(request)):
		return ErrWait
	}
	s.attempt(now)
	return nil
}

// Wait holds back all of an automation's requests, because its receiver has asked for that.
func (g *Gate) Wait(automation events.AutomationID, length time.Duration, now time.Time) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.waits == nil {
		g.waits = map[events.AutomationID]time.Time{}
	}
	if until := now.Add(min(length, maxReceiverWait)); until.After(g.waits[automation]) {
		g.waits[automation] = until
	}
}
