package automation

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

const (
	// An event that comes this long after the last request was not caused by it.
	maxLoopDelay = 15 * time.Minute
	minSettling  = time.Second
	// The first pause comes after firstRounds. Each pause that the events outlast doubles that number, and the settling time.
	firstRounds  = 50
	maxDoublings = 10
	// After a pause that stopped the events, confirmRounds show that they have started again.
	confirmRounds = 5
	pausesToStop  = 3
)

// streak watches one automation's requests about one actor's events for a loop.
//
// A receiver can drop every mark that a request carries, and a loop then looks like a storm: rounds of a request followed by an event.
// Only a pause tells them apart. A storm goes on without the requests. A loop stops, and starts again with them.
type streak struct {
	// attemptedAt is when an attempt last began, and answerable means that no event has followed it.
	attemptedAt time.Time
	answerable  bool
	// events and rounds are counted from since.
	since          time.Time
	events, rounds int

	// A pause first lets the effects of earlier requests settle. From then on it waits for the expected number of events.
	settling               time.Duration
	settledAt, pausedUntil time.Time
	expected               int
	// outlasted counts the pauses in which the events went on, and quiet the latest pauses in which they stopped.
	outlasted, quiet int

	// After a loop, the requests that are queued before stoppedUntil fail too. stoppedThrough is the last request that fails.
	stoppedUntil   time.Time
	stoppedThrough events.AutomationRequestID
}

func (s *streak) attempt(now time.Time) { s.attemptedAt, s.answerable = now, true }

func (s *streak) idle(now time.Time) bool {
	return now.Sub(s.attemptedAt) > maxLoopDelay && now.Sub(s.pausedUntil) > maxLoopDelay
}

// event records the event that has queued a request. It reports whether that ends a pause early.
func (s *streak) event(request events.AutomationRequestID, now time.Time) (resumed bool) {
	switch {
	case now.Before(s.stoppedUntil):
		s.stoppedThrough = request
		return false
	case now.Before(s.pausedUntil):
		return s.eventInPause(now)
	case s.idle(now):
		*s = streak{since: now, stoppedThrough: s.stoppedThrough}
	case s.expected > 0:
		s.quiet++
		s.countFrom(s.pausedUntil)
	}
	s.events++
	if s.answerable {
		s.answerable = false
		s.rounds++
	}
	switch {
	case s.quiet == 0 && s.rounds < firstRounds<<s.outlasted, s.rounds < confirmRounds:
	case s.quiet > 0 && now.Sub(s.since) > confirmRounds*s.settling:
		// The events did not return at their earlier pace, so a storm had ended.
		s.quiet = 0
		s.countFrom(now)
	case s.quiet == pausesToStop:
		*s = streak{stoppedThrough: request, stoppedUntil: now.Add(s.settling)}
	default:
		s.pause(now)
	}
	return false
}

func (s *streak) countFrom(since time.Time) { s.since, s.events, s.rounds, s.expected = since, 0, 0, 0 }

// pause settles for three rounds, and then listens for twice as long. It expects a quarter of the events' rate so far.
func (s *streak) pause(now time.Time) {
	elapsed := max(now.Sub(s.since), time.Millisecond)
	s.settling = min(max(3*elapsed/time.Duration(s.rounds), minSettling<<s.outlasted), maxLoopDelay)
	listening := 2 * s.settling
	s.settledAt = now.Add(s.settling)
	s.pausedUntil = s.settledAt.Add(listening)
	s.expected = max(int(float64(s.events)*float64(listening)/float64(elapsed)/4), 1)
}

func (s *streak) eventInPause(now time.Time) (resumed bool) {
	if !now.Before(s.settledAt) {
		s.expected--
	}
	if s.expected > 0 {
		return false
	}
	s.outlasted, s.quiet, s.pausedUntil = min(s.outlasted+1, maxDoublings), 0, now
	s.countFrom(now)
	return true
}
