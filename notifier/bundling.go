package notifier

import (
	"math/bits"
	"time"

	"github.com/muster-oncall/muster/notifier/internal/priority"
	"github.com/muster-oncall/muster/routing"
)

const (
	// The gap returns to its shortest after gapReset with nothing to send.
	gapReset = time.Minute
	// After a failure the queue pauses, so that retries that come due one by one are bundled too.
	minPause = 500 * time.Millisecond
	maxPause = time.Minute
)

// gaps are the successive waits between messages. Each message advances one step, and one more for each doubling of its size.
var gaps = []time.Duration{time.Second, time.Second, 2 * time.Second, 5 * time.Second, 10 * time.Second, 20 * time.Second, 30 * time.Second}

// bundling spaces out the messages to a destination that receives all its waiting deliveries as one message.
type bundling struct {
	// Each class has its own gap, which less urgent messages do not affect.
	classes [priority.Classes]struct {
		level  int
		gapEnd time.Time
	}
	// pauseEnd is the end of the pause after a failed message.
	pauseEnd time.Time
}

// dueAt returns when the next message may be sent. The queue must have a ready job.
func (b *bundling) dueAt(ready *priority.Queue[*entry]) time.Time {
	due := b.classes[ready.First().Class].gapEnd
	for class := range priority.Classes {
		if end := b.classes[class].gapEnd; ready.Has(class) && end.Before(due) {
			due = end
		}
	}
	return later(due, b.pauseEnd)
}

// forgetAt returns when an empty queue's gaps have all reset, so that the queue can be deleted.
func (b *bundling) forgetAt() time.Time {
	at := b.pauseEnd
	for _, class := range b.classes {
		at = later(at, class.gapEnd.Add(gapReset))
	}
	return at
}

func (b *bundling) record(sent *batch, result routing.Result, now time.Time) {
	if result.Failure != "" {
		b.pauseEnd = now.Add(min(max(result.RetryAfter, minPause), maxPause))
		return
	}
	carried := 0
	// A class whose jobs did not all fit into the message gets no gap.
	for class := range sent.leftOver {
		carried += sent.carried[class]
		if carried == 0 {
			continue
		}
		state := &b.classes[class]
		if sent.started.Sub(state.gapEnd) >= gapReset {
			state.level = 0
		}
		state.level = min(state.level+bits.Len(uint(carried)), len(gaps))
		state.gapEnd = now.Add(gaps[state.level-1])
	}
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
