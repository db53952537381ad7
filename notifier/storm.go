package notifier

import (
	"math/bits"
	"time"

	"github.com/muster-oncall/muster/events"
)

const (
	// A storm is over after this long with nothing to send.
	calm = time.Minute
	// After a failure, the retries that trickle back are gathered for a moment too.
	shortestPause = 500 * time.Millisecond
	longestPause  = time.Minute
)

// gaps are the waits between messages. Each message moves on by one, and by one more for each doubling of its size.
var gaps = []time.Duration{time.Second, time.Second, 2 * time.Second, 5 * time.Second, 10 * time.Second, 20 * time.Second, 30 * time.Second}

// stormKey has the type of message, so that notices never use up the room for a page.
type stormKey struct {
	Destination
	typ events.MessageType
}

// storm is the queue of a destination that is sent all that has gathered as one message. The notifier's lock guards it.
type storm struct {
	key     stormKey
	queue   []Job
	sending bool
	timer   *time.Timer
	level   int
	// gapEnd follows a message that was accepted, and pauseEnd one that was not.
	gapEnd, pauseEnd time.Time
	// worstSent and worstQueued are ranks. What is worse than anything sent so far skips the gap.
	worstSent, worstQueued int
}

func (n *Notifier) gather(to Destination, job Job) bool {
	key := stormKey{to, job.Type}
	s := n.storms[key]
	if s == nil {
		s = &storm{key: key}
		s.timer = time.AfterFunc(calm, func() {
			n.mu.Lock()
			defer n.mu.Unlock()
			if n.storms[key] == s {
				n.stir(s)
			}
		})
		n.storms[key] = s
	} else if len(s.queue) >= longestQueue {
		return false
	}
	s.queue = append(s.queue, job)
	if job.Type.Pages() {
		s.worstQueued = max(s.worstQueued, job.Severity.Rank())
	}
	n.stir(s)
	return true
}

// stir sends what is due, or sets the timer for when something will be.
func (n *Notifier) stir(s *storm) {
	wait := time.Until(s.pauseEnd)
	if len(s.queue) == 0 {
		wait = max(wait, time.Until(s.gapEnd.Add(calm)))
	} else if s.worstQueued <= s.worstSent {
		wait = max(wait, time.Until(s.gapEnd))
	}
	switch {
	case s.sending:
	case wait > 0 && !n.closed:
		s.timer.Reset(wait)
	case len(s.queue) == 0 || n.ctx.Err() != nil || time.Now().Before(s.pauseEnd):
		s.timer.Stop()
		delete(n.storms, s.key)
	default:
		s.sending = true
		first := s.queue[0]
		n.workers.Go(func() { n.flush(s, first) })
	}
}

func (n *Notifier) flush(s *storm, first Job) {
	var worst int
	var more bool
	carried, result := n.inTurn(s.key.Channel, first, func() (jobs []Job) {
		n.mu.Lock()
		defer n.mu.Unlock()
		jobs, s.queue, worst = s.queue, nil, s.worstQueued
		if most := n.channel(s.key.Channel).Limits().Bundle; most > 0 && len(jobs) > most {
			jobs, s.queue, more = jobs[:most], jobs[most:], true
		} else {
			s.worstQueued = 0
		}
		return jobs
	})
	n.mu.Lock()
	defer n.mu.Unlock()
	switch s.sending = false; {
	case result.Failure != "":
		s.pauseEnd = time.Now().Add(min(max(result.RetryAfter, shortestPause), longestPause))
	case carried > 0 && !more:
		s.level, s.worstSent = min(s.level+bits.Len(uint(carried)), len(gaps)), max(s.worstSent, worst)
		s.gapEnd = time.Now().Add(gaps[s.level-1])
	}
	n.stir(s)
}
