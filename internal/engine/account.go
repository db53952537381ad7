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
	maxQueuedRequests = 8192
	maxBatch          = 1024
	logRetryInterval  = 200 * time.Millisecond
)

// Account is one account's live state and its only writer.
type Account struct {
	slug       events.AccountSlug
	engine     *Engine
	logger     *slog.Logger
	leadership Leadership
	inbox      inbox
	stop       func()
	stopping   chan struct{}
	stopped    chan struct{}

	state     atomic.Pointer[projections.State]
	changed   atomic.Pointer[chan struct{}]
	failing   atomic.Bool
	admission admission
	refusals  refusals
	// dryRuns limits the deliveries of the dry runs in progress.
	dryRuns *semaphore.Weighted
	// claimed is set once this server's first commit is in the log.
	claimed atomic.Bool
	// deposed is set once another node's claim has followed this server's.
	deposed atomic.Bool
	// leaving is set when this server is about to hand the account over.
	leaving atomic.Bool
	// idle is signalled when the last attempt in flight has ended.
	idle chan struct{}

	// Only the write loop uses the remaining fields.
	head         eventlog.Head
	loadingSince time.Time
	random       *rand.Rand
	// behind means that the log may hold commits that the state lacks.
	behind      bool
	retryAt     time.Time
	timers      timers
	automations automations
	snapshots   snapshots
	// retainedResolved counts the resolved alerts that had to stay in memory at the last eviction.
	retainedResolved int
}

type request struct {
	caller  projections.Credential
	command commands.Command
	arrived time.Time
	// sender is the actor whose turn the request uses. One sender's requests stay in order.
	sender events.Actor
	// slice marks a slice of a large batch, which gets a commit of its own.
	slice bool
	// yielded is set once a slice has let smaller requests go first, which it does only once.
	yielded bool
	done    chan error
}

func newAccount(e *Engine, slug events.AccountSlug) *Account {
	a := &Account{
		slug:      slug,
		engine:    e,
		logger:    e.options.Logger.With("account", slug),
		random:    e.options.Random(),
		inbox:     inbox{arrived: make(chan struct{}, 1)},
		stopping:  make(chan struct{}),
		stopped:   make(chan struct{}),
		idle:      make(chan struct{}, 1),
		snapshots: snapshots{saving: make(chan struct{}, 1)},
		dryRuns:   semaphore.NewWeighted(commands.MaxDryRunDeliveries),
	}
	a.stop = sync.OnceFunc(func() { close(a.stopping) })
	a.loadingSince = a.now()
	a.automations.dispatched = map[events.AlertID]events.AutomationRequestID{}
	a.state.Store(&projections.State{})
	a.changed.Store(new(make(chan struct{})))
	return a
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }

// Slug returns the account's slug.
func (a *Account) Slug() events.AccountSlug { return a.slug }

// State returns everything that has been committed, and nothing else.
func (a *Account) State() *projections.State { return a.state.Load() }

// Await blocks until the state satisfies a condition. It reports false if the context ends or the account stops first.
func (a *Account) Await(ctx context.Context, condition func(*projections.State) bool) bool {
	for {
		changed := *a.changed.Load()
		if condition(a.State()) {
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

// now is truncated in the same way as a decision's time. Otherwise the loop could wake for a deadline that the decision finds not yet due.
func (a *Account) now() time.Time { return a.engine.options.Now().UTC().Truncate(time.Microsecond) }

func (a *Account) leads() bool {
	holdsLease := a.leadership.Held == nil || a.leadership.Held()
	return holdsLease && !a.deposed.Load()
}

// MaySend requires this server's claim to be in the log. Until then, the previous leader could still commit the removal of a recipient.
func (a *Account) MaySend() bool { return a.claimed.Load() && !a.leaving.Load() && a.leads() }

// quiesce stops new attempts, and waits for the attempts in flight until the context ends.
func (a *Account) quiesce(ctx context.Context) {
	a.leaving.Store(true)
	for ctx.Err() == nil && a.inbox.attempting() {
		select {
		case <-a.idle:
		case <-ctx.Done():
		}
	}
}

func (a *Account) notifyFollower(state *projections.State, commits ...events.Commit) {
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
	a.automations.armAll(a.State())
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for {
		select {
		case <-a.inbox.arrived:
		case <-alarm.C:
		case <-a.stopping:
		}
		// select picks at random among ready cases. Checking for a stop again keeps the loop deterministic, so that a simulation's seed can be replayed.
		select {
		case <-a.stopping:
			a.finish()
			return
		default:
			drain(a.inbox.arrived)
		}
		// On busy cores, yielding lets requests and outcomes that are about to arrive share the commit. On idle cores it returns at once.
		runtime.Gosched()
		a.step()
		wait := a.nextAlarm()
		a.timers.slept = max(wait, 0)
		alarm.Reset(wait)
	}
}

func (a *Account) step() {
	batch := a.inbox.takeRequests()
	if len(batch) > 0 || !time.Now().Before(a.retryAt) {
		a.commit(batch)
	}
	a.dispatch(a.now())
	a.dispatchRequests(a.now())
	a.snapshotIfDue()
}

func (a *Account) nextAlarm() time.Duration {
	wait := a.timers.maxWait()
	now := a.now()
	if !a.retryAt.IsZero() {
		// Deadlines cannot fire without the log, but what is already committed can still be sent.
		wait = time.Until(a.retryAt)
	} else if next := a.timers.wakes.Next(); !next.IsZero() {
		wait = min(wait, next.Sub(now))
	}
	for _, due := range [...]time.Time{a.timers.deliveries.Next(), a.automations.due.Next()} {
		if due.IsZero() {
			continue
		}
		untilDue := due.Sub(now)
		if !a.MaySend() {
			untilDue = max(untilDue, logRetryInterval)
		}
		wait = min(wait, untilDue)
	}
	return wait
}

func (a *Account) finish() {
	a.inbox.close()
	// The first commit runs even without requests, to record the outcomes that are waiting.
	a.commit(a.inbox.takeRequests())
	for {
		batch := a.inbox.takeRequests()
		if len(batch) == 0 {
			break
		}
		a.commit(batch)
	}
	// A hand-over needs no snapshot, because the next leader has already loaded the state.
	if !a.leaving.Load() {
		a.snapshotAtStop()
	}
}
