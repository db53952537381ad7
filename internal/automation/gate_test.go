package automation

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// traffic plays one automation on a fake clock. Its requests take 20 ms each.
type traffic struct {
	gate Gate
	now  time.Time
	// arrivals has the times of the events to come, in order. echo returns the delays of the events that a request causes.
	arrivals []time.Time
	echo     func() []time.Duration

	waiting               []projections.AutomationRequest
	events, sent, stopped int
	longestWait           time.Duration
}

var start = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)

func (tr *traffic) arrive(at time.Time) {
	i, _ := slices.BinarySearchFunc(tr.arrivals, at, time.Time.Compare)
	tr.arrivals = slices.Insert(tr.arrivals, i, at)
}

// play reports whether the traffic ended before it had caused the most events.
func (tr *traffic) play(most int) (ended bool) {
	for len(tr.arrivals)+len(tr.waiting) > 0 && tr.events < most {
		var sendAt time.Time
		if len(tr.waiting) > 0 {
			sendAt = slices.MaxFunc([]time.Time{tr.now, tr.gate.OpensAt(tr.waiting[0])}, time.Time.Compare)
		}
		if len(tr.waiting) == 0 || len(tr.arrivals) > 0 && !tr.arrivals[0].After(sendAt) {
			tr.queue()
		} else {
			tr.now = sendAt
			tr.send()
		}
	}
	return tr.events < most
}

func (tr *traffic) queue() {
	at := tr.arrivals[0]
	tr.arrivals = tr.arrivals[1:]
	tr.now = slices.MaxFunc([]time.Time{tr.now, at}, time.Time.Compare)
	tr.events++
	ref := events.AutomationRequestRef{Request: events.AutomationRequestID(fmt.Sprintf("%09d", tr.events))}
	tr.gate.Queued(events.AutomationRequestQueued{AutomationRequestRef: ref}, tr.now)
	tr.waiting = append(tr.waiting, projections.AutomationRequest{AutomationRequestRef: ref, QueuedAt: tr.now})
}

func (tr *traffic) send() {
	request := tr.waiting[0]
	tr.waiting = tr.waiting[1:]
	if tr.gate.Begin(request, tr.now) != nil {
		tr.stopped++
		return
	}
	tr.sent++
	tr.longestWait = max(tr.longestWait, tr.now.Sub(request.QueuedAt))
	if tr.echo != nil {
		for _, delay := range tr.echo() {
			tr.arrive(tr.now.Add(delay))
		}
	}
	tr.now = tr.now.Add(20 * time.Millisecond)
}

func TestLoopsEnd(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	after := func(delays ...time.Duration) func() []time.Duration { return func() []time.Duration { return delays } }
	for name, c := range map[string]struct {
		echo func() []time.Duration
		most int
	}{
		"at once":                   {after(time.Millisecond), 70},
		"after a minute":            {after(time.Minute), 70},
		"after 14 minutes":          {after(14 * time.Minute), 70},
		"after a varying time":      {func() []time.Duration { return []time.Duration{time.Duration(random.Int64N(int64(time.Minute)))} }, 200},
		"doubling at once":          {after(time.Millisecond, 5*time.Millisecond), 300},
		"doubling after 60 seconds": {after(time.Minute, 61*time.Second), 50_000},
	} {
		t.Run(name, func(t *testing.T) {
			tr := traffic{arrivals: []time.Time{start}, echo: c.echo}
			if !tr.play(c.most) || tr.stopped == 0 {
				t.Errorf("the loop had made %d events, and %d requests were stopped", tr.events, tr.stopped)
			}
		})
	}
}

func TestLoopEndsAmongItsSourcesOtherAlerts(t *testing.T) {
	tr := traffic{echo: func() []time.Duration { return []time.Duration{time.Millisecond} }}
	for i := range 20 {
		tr.arrive(start.Add(time.Duration(i) * time.Second))
	}
	if !tr.play(3000) {
		t.Errorf("the loop had made %d events", tr.events)
	}
}

func TestAlertsThatNoRequestCausedLoseNoRequest(t *testing.T) {
	exponential := func(random *rand.Rand, mean time.Duration) time.Duration {
		return time.Duration(random.ExpFloat64() * float64(mean))
	}
	for name, gap := range map[string]func(random *rand.Rand, i int) time.Duration{
		"a steady storm":    func(*rand.Rand, int) time.Duration { return 60 * time.Millisecond },
		"a flood":           func(*rand.Rand, int) time.Duration { return time.Millisecond },
		"at random, often":  func(r *rand.Rand, _ int) time.Duration { return exponential(r, time.Second) },
		"at random, seldom": func(r *rand.Rand, _ int) time.Duration { return exponential(r, 3*time.Minute) },
		"bursts each minute": func(_ *rand.Rand, i int) time.Duration {
			return map[bool]time.Duration{true: time.Minute}[i%7 == 0] + 30*time.Millisecond
		},
		"storms among a trickle": func(r *rand.Rand, i int) time.Duration {
			return exponential(r, map[bool]time.Duration{true: 50 * time.Millisecond, false: time.Minute}[i%80 < 55])
		},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(100) {
				var tr traffic
				random, at := rand.New(rand.NewPCG(seed, 1)), start
				for i := range 1000 {
					at = at.Add(gap(random, i))
					tr.arrivals = append(tr.arrivals, at)
				}
				if tr.play(2000); tr.sent != 1000 || tr.longestWait > 46*time.Minute {
					t.Fatalf("seed %d: %d of 1000 requests were sent, and one waited %s", seed, tr.sent, tr.longestWait)
				}
			}
		})
	}
}

func TestRetryAfterHoldsBackOnlyItsAutomation(t *testing.T) {
	var gate Gate
	request := func(id events.AutomationID) projections.AutomationRequest {
		return projections.AutomationRequest{AutomationRequestRef: events.AutomationRequestRef{Automation: id, Request: "1"}}
	}
	gate.Wait("limited", time.Minute, start)
	gate.Wait("limited", time.Second, start)
	got := []error{gate.Begin(request("limited"), start.Add(59*time.Second)), gate.Begin(request("other"), start), gate.Begin(request("limited"), start.Add(time.Minute))}
	if !errors.Is(got[0], ErrWait) || got[1] != nil || got[2] != nil {
		t.Errorf("got %v", got)
	}
}
