package simulation_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"sort"
	"sync"
	"testing/synctest"
	"time"
)

// A run takes a few thousand steps, so this many mean that something goes round in circles.
const maxSteps = 200_000

// driver takes the place of Go's scheduler. A node's goroutines stop wherever they touch the world or
// each other, and go on one at a time, in an order that follows from the seed.
type driver struct {
	random  *rand.Rand
	began   time.Time
	agenda  []step
	steps   int
	tracing bool
	trace   []string
	// violation is the first broken promise. It ends the run.
	violation string

	called chan struct{}
	mu     sync.Mutex
	calls  []call
}

type step struct {
	at  time.Time
	run func()
}

type call struct {
	name  string
	serve func()
}

// ask has the driver serve a call, and waits for its reply. It reports false if the node crashes first.
// Calls that can be made at the same moment must differ in name, which is what puts them in order.
func ask[T any](n *node, name string, serve func(reply func(T))) (answer T, alive bool) {
	if n.crashed() {
		return answer, false
	}
	d, replies := &n.sim.driver, make(chan T, 1)
	d.mu.Lock()
	d.calls = append(d.calls, call{string(n.id) + " " + name, func() { serve(func(value T) { replies <- value }) }})
	d.mu.Unlock()
	select {
	case d.called <- struct{}{}:
	default:
	}
	select {
	case answer = <-replies:
		return answer, true
	case <-n.dead:
		return answer, false
	}
}

// yield lets everything else come to rest, and up to the given time pass.
func (n *node) yield(name string, longest time.Duration) (alive bool) {
	_, alive = ask(n, name, func(reply func(struct{})) { n.sim.within(longest, func() { reply(struct{}{}) }) })
	return alive
}

// tell runs a function on the driver, which alone may touch the simulation's state.
func (n *node) tell(name string, run func()) {
	ask(n, name, func(reply func(struct{})) {
		run()
		reply(struct{}{})
	})
}

func (d *driver) at(when time.Time, run func()) {
	i := sort.Search(len(d.agenda), func(i int) bool { return d.agenda[i].at.After(when) })
	d.agenda = slices.Insert(d.agenda, i, step{when, run})
}

func (d *driver) within(longest time.Duration, run func()) {
	d.at(time.Now().Add(d.upTo(longest)), run)
}

// upTo spreads over three orders of magnitude, so that both near misses and long waits are common.
func (d *driver) upTo(longest time.Duration) time.Duration {
	if longest == 0 {
		return 0
	}
	return 1 + time.Duration(d.random.Int64N(int64(longest>>d.random.IntN(10))))
}

func (d *driver) oneIn(n int) bool { return d.random.IntN(n) == 0 }

func pick[T any](d *driver, choices []T) T { return choices[d.random.IntN(len(choices))] }

// runFor calls watch whenever everything has come to rest.
func (d *driver) runFor(length time.Duration, watch func()) {
	over := false
	d.at(time.Now().Add(length), func() { over = true })
	for !over && d.violation == "" {
		if d.steps++; d.steps > maxSteps {
			d.violated("progress", "no rest after %d steps", maxSteps)
		}
		d.serveCalls()
		watch()
		next := d.agenda[0]
		if wait := time.Until(next.at); wait > 0 {
			select {
			case <-time.After(wait):
			case <-d.called:
			}
			continue
		}
		d.agenda = d.agenda[1:]
		next.run()
	}
}

func (d *driver) serveCalls() {
	for {
		synctest.Wait()
		select {
		case <-d.called:
		default:
		}
		d.mu.Lock()
		calls := d.calls
		d.calls = nil
		d.mu.Unlock()
		if len(calls) == 0 {
			return
		}
		slices.SortFunc(calls, func(a, b call) int { return cmp.Compare(a.name, b.name) })
		for _, c := range calls {
			d.note(c.name)
			c.serve()
		}
	}
}

func (d *driver) note(what string) {
	if d.tracing {
		d.trace = append(d.trace, fmt.Sprintf("%13.6f %s", time.Since(d.began).Seconds(), what))
	}
}

func (d *driver) violated(check, format string, args ...any) {
	if d.violation == "" {
		d.violation = check + ": " + fmt.Sprintf(format, args...)
		d.note("VIOLATED " + d.violation)
	}
}
