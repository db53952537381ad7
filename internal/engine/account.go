package engine

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxWaiting   = 8192
	largestBatch = 1024
	logRetry     = 200 * time.Millisecond
)

// Account is one account's live state and its only writer.
type Account struct {
	slug     events.AccountSlug
	engine   *Engine
	logger   *slog.Logger
	tenure   Leadership
	inbox    inbox
	stop     func()
	stopping chan struct{}
	stopped  chan struct{}

	state     atomic.Pointer[projections.State]
	changed   atomic.Pointer[chan struct{}]
	failing   atomic.Bool
	admission admission
	refusals  refusals
	// rehearsals bounds the deliveries of the dry runs under way.
	rehearsals *semaphore.Weighted
	// claimed is set once this server's first commit is in, deposed when another's has followed it,
	// and leaving when it is about to hand the account on.
	claimed, deposed, leaving atomic.Bool
	// idle is signalled when the last attempt under way has ended.
	idle chan struct{}

	// The rest belongs to the write loop.
	head         eventlog.Head
	loadingSince time.Time
	random       *rand.Rand
	// behind means that the log may hold commits that the state lacks.
	behind    bool
	retryAt   time.Time
	timers    timers
	snapshots snapshots
	// unforgotten counts the resolved alerts that had to stay when the others were last let go.
	unforgotten int
}

type request struct {
	caller  projections.Credential
	command commands.Command
	arrived time.Time
	// sender is whose turn it takes. One sender's requests stay in order.
	sender events.Actor
	// A slice of a large batch has a commit of its own. Before that it lets others pass, but only once.
	slice, passed bool
	done          chan error
}

func newAccount(e *Engine, slug events.AccountSlug) *Account {
	a := &Account{
		slug: slug, engine: e, logger: e.options.Logger.With("account", slug), random: e.options.Random(),
		inbox: inbox{arrived: make(chan struct{}, 1)}, stopping: make(chan struct{}), stopped: make(chan struct{}), idle: make(chan struct{}, 1),
		snapshots: snapshots{saving: make(chan struct{}, 1)}, rehearsals: semaphore.NewWeighted(commands.MaxDryRunDeliveries),
	}
	a.stop = sync.OnceFunc(func() { close(a.stopping) })
	a.loadingSince = a.now()
	a.state.Store(&projections.State{})
	a.changed.Store(new(make(chan struct{})))
	return a
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }

// Slug returns the account's slug.
func (a *Account) Slug() events.AccountSlug { return a.slug }

// State returns everything that has been committed, and nothing else.
func (a *Account) State() *projections.State { return a.state.Load() }

// Await returns once the state passes a test, and reports false if the context ends first or the account stops.
func (a *Account) Await(ctx context.Context, passes func(*projections.State) bool) bool {
	for {
		changed := *a.changed.Load()
		if passes(a.State()) {
			return true
		}
		select {
		case <-changed:
		case <-a.stopping:
			return false
		case <-ctx.Done():
			return false
		}
	}
}

// LostLeadership reports whether the log shows that another node has taken the account.
func (a *Account) LostLeadership() bool { return a.deposed.Load() }

// now is rounded as a decision's time is, or the loop would wake for a deadline that the decision finds not due yet.
func (a *Account) now() time.Time { return a.engine.options.Now().UTC().Truncate(time.Microsecond) }

func (a *Account) leads() bool { return (a.tenure.Held == nil || a.tenure.Held()) && !a.deposed.Load() }

// maySend needs the claim, since until that is in, the node before could still get a removal into the log.
func (a *Account) maySend() bool { return a.claimed.Load() && !a.leaving.Load() && a.leads() }

func (a *Account) quiesce(ctx context.Context) {
	for a.leaving.Store(true); ctx.Err() == nil && a.inbox.attempting(); {
		select {
		case <-a.idle:
		case <-ctx.Done():
		}
	}
}

func (a *Account) tellFollower(state *projections.State, commits ...events.Commit) {
	if follower := a.engine.options.Follower; follower != nil && state.Account.Slug != "" {
		follower.Follow(state, commits...)
	}
}

// run is the write loop. Whatever arrives while one commit is in flight shares the next.
func (a *Account) run() {
	defer close(a.stopped)
	a.timers.start(a.State(), a.now())
	if now := a.timers.awakeAt; now.Sub(a.loadingSince) >= senderTimeout {
		// Requests may have waited since the loading began.
		a.timers.stall = commands.Stall{From: a.loadingSince, To: now}
	}
	a.inbox.inherit(a.State(), a.now())
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for {
		select {
		case <-a.inbox.arrived:
		case <-alarm.C:
		case <-a.stopping:
		}
		// Of several ready cases select takes any, and a seed could not repeat what depended on its choice.
		select {
		case <-a.stopping:
			a.finish()
			return
		default:
			drain(a.inbox.arrived)
		}
		// On busy cores, this lets requests and outcomes that are about to arrive share the commit.
		// On idle ones it returns at once.
		runtime.Gosched()
		a.step()
		wait := a.nextAlarm()
		a.timers.slept = max(wait, 0)
		alarm.Reset(wait)
	}
}

func (a *Account) step() {
	if batch := a.inbox.takeRequests(); len(batch) > 0 || !time.Now().Before(a.retryAt) {
		a.commit(batch)
	}
	a.dispatch(a.now())
	a.snapshotIfDue()
}

func (a *Account) nextAlarm() time.Duration {
	wait, now := a.timers.maxWait(), a.now()
	if !a.retryAt.IsZero() {
		// Deadlines cannot fire without the log, but what is already committed can still be sent.
		wait = time.Until(a.retryAt)
	} else if next := a.timers.wakes.Next(); !next.IsZero() {
		wait = min(wait, next.Sub(now))
	}
	if due := a.timers.deliveries.Next(); !due.IsZero() {
		untilDue := due.Sub(now)
		if !a.maySend() {
			untilDue = max(untilDue, logRetry)
		}
		wait = min(wait, untilDue)
	}
	return wait
}

func (a *Account) finish() {
	a.inbox.close()
	for batch, first := a.inbox.takeRequests(), true; first || len(batch) > 0; batch, first = a.inbox.takeRequests(), false {
		a.commit(batch)
	}
	// A node that is handed the account has its state already.
	if !a.leaving.Load() {
		a.snapshotAtStop()
	}
}
