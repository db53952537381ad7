package engine

import (
	"log/slog"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

const (
	mostWaiting  = 8192
	largestBatch = 1024
	logRetry     = 500 * time.Millisecond
)

// Account is one account's live state and its only writer.
type Account struct {
	slug     events.AccountSlug
	engine   *Engine
	logger   *slog.Logger
	requests chan *request
	outcomes outcomes
	stopped  chan struct{}

	state     atomic.Pointer[projections.State]
	failing   atomic.Bool
	admission admission

	// The rest belongs to the write loop.
	head   eventlog.Head
	random *rand.Rand
	// behind means that the log may hold commits that the state lacks.
	behind    bool
	retryAt   time.Time
	timers    timers
	snapshots snapshots
}

type request struct {
	caller  projections.Credential
	command commands.Command
	done    chan error
}

func newAccount(e *Engine, slug events.AccountSlug) *Account {
	a := &Account{
		slug: slug, engine: e, logger: e.options.Logger.With("account", slug), random: newRandom(),
		requests: make(chan *request, mostWaiting), stopped: make(chan struct{}),
		outcomes: outcomes{arrived: make(chan struct{}, 1)},
	}
	a.state.Store(&projections.State{})
	return a
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }

// Slug returns the account's slug.
func (a *Account) Slug() events.AccountSlug { return a.slug }

// State returns everything that has been committed, and nothing else.
func (a *Account) State() *projections.State { return a.state.Load() }

// run is the write loop. Whatever arrives while one commit is in flight shares the next.
func (a *Account) run() {
	defer close(a.stopped)
	a.timers.start(a.State(), time.Now())
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for {
		var batch []*request
		select {
		case req := <-a.requests:
			batch = append(batch, req)
		case <-a.outcomes.arrived:
		case <-alarm.C:
		case <-a.engine.stopping:
			a.finish()
			return
		}
		// On busy cores, this lets requests and outcomes that are about to arrive share the commit.
		// On idle ones it returns at once.
		runtime.Gosched()
		a.step(a.gather(batch))
		if next := a.nextAlarm(); next.IsZero() {
			alarm.Stop()
		} else {
			alarm.Reset(time.Until(next))
		}
	}
}

func (a *Account) gather(batch []*request) []*request {
	for len(batch) < largestBatch && len(a.requests) > 0 {
		batch = append(batch, <-a.requests)
	}
	return batch
}

func (a *Account) step(batch []*request) {
	if len(batch) > 0 || !time.Now().Before(a.retryAt) {
		a.commit(batch)
	}
	a.dispatch(time.Now())
	a.snapshotIfDue()
}

func (a *Account) nextAlarm() time.Time {
	next := a.timers.wakes.next()
	if !a.retryAt.IsZero() {
		// Deadlines cannot fire without the log, but what is already committed can still be sent.
		next = a.retryAt
	}
	if due := a.timers.deliveries.next(); next.IsZero() || !due.IsZero() && due.Before(next) {
		return due
	}
	return next
}

func (a *Account) finish() {
	for a.commit(a.gather(nil)); len(a.requests) > 0; {
		a.commit(a.gather(nil))
	}
	a.snapshotAtStop()
}
