// Package engine runs the accounts: for each one it decides commands, commits their events, fires
// deadlines and hands deliveries to the notifier.
package engine

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Log is the part of [eventlog.Log] that the engine uses.
type Log interface {
	Accounts(ctx context.Context) ([]eventlog.Account, error)
	Append(ctx context.Context, account events.AccountSlug, head eventlog.Head, list []events.Event) (events.Commit, error)
	Read(ctx context.Context, account events.AccountSlug, after events.Seq, visit func(events.Commit) error) (eventlog.Head, error)
	Holds(ctx context.Context, account events.AccountSlug, at events.Position) (bool, error)
	SaveSnapshot(ctx context.Context, account events.AccountSlug, data io.Reader) error
	LoadSnapshot(ctx context.Context, account events.AccountSlug) ([]byte, error)
}

// Notifier is the part of [notifier.Notifier] that the engine uses.
type Notifier interface {
	Update(withdrawn []events.DeliveryID, requests []notifier.Request) (refused []events.DeliveryID)
	Send(ctx context.Context, channel events.Channel, message notifier.Message) routing.Result
}

// Change is a commit that has just become durable, with the states on either side of it.
type Change struct {
	events.Commit
	Before, State *projections.State
}

// Delivery returns the delivery that an event of the commit is about, with that event applied. It returns nil for other events.
func (c Change) Delivery(e events.Event) *projections.Delivery {
	about, ok := e.Data.(events.AboutDelivery)
	if !ok {
		return nil
	}
	// A delivery that was queued and cancelled in this same commit exists only in the newer state.
	return cmp.Or(c.Before.Deliveries.Get(about.DeliveryID()), c.State.Deliveries.Get(about.DeliveryID())).With(e)
}

// Observer is called for each new commit, in order for each account, before the commit's
// commands return. It is not called during a replay. It must be quick.
type Observer func(Change)

// Follower is notified of the accounts that the engine leads, and of their commits.
type Follower interface {
	Follow(state *projections.State, commits ...events.Commit)
	Forget(account events.AccountSlug)
}

// Options configure an Engine.
type Options struct {
	Log      Log
	Notifier Notifier
	// Follower is optional.
	Follower Follower
	Env      commands.Env
	Links    links.Links
	Logger   *slog.Logger
	// OperatorToken is empty if there is no operator.
	OperatorToken string
	// SnapshotEvery is the fewest events between two snapshots. Zero means the default.
	SnapshotEvery int
	// KeepResolved is how many resolved alerts the live state may retain. Zero means the default.
	KeepResolved int
	// Now and Random replace the system's clock and source of randomness, if set.
	Now    func() time.Time
	Random func() *rand.Rand
}

// Engine holds the live state of the accounts that this server leads.
type Engine struct {
	options   Options
	observers []Observer
	running   sync.WaitGroup
	adopted   chan struct{}
	refused   refusalCounter

	mu       sync.RWMutex
	accounts map[events.AccountSlug]*Account
	closed   bool
}

// New returns an engine with no accounts.
func New(options Options) *Engine {
	options.SnapshotEvery = cmp.Or(options.SnapshotEvery, defaultSnapshotEvery)
	options.KeepResolved = cmp.Or(options.KeepResolved, defaultKeepResolved)
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Random == nil {
		options.Random = newRandom
	}
	return &Engine{
		options:  options,
		adopted:  make(chan struct{}, 1),
		accounts: map[events.AccountSlug]*Account{},
		refused:  refusalCounter{counts: map[Limit]int{}, loggedAt: map[loggedRefusal]time.Time{}},
	}
}

// Observe adds observers. It must be called before the first Lead.
func (e *Engine) Observe(observers ...Observer) { e.observers = append(e.observers, observers...) }

// Load reads an account from the log, whether it exists or not. Nothing is decided or sent until Lead.
func (e *Engine) Load(ctx context.Context, slug events.AccountSlug) (*Account, error) {
	account := newAccount(e, slug)
	if err := account.load(ctx); err != nil {
		return nil, fmt.Errorf("load account %s: %w", slug, err)
	}
	return account, nil
}

// Leadership is a node's right to lead accounts. A server outside a cluster uses the zero value.
type Leadership struct {
	Node events.NodeID
	// Held reports whether no other node can have taken over yet.
	Held func() bool
}

// Lead lets a loaded account take commands, fire overdue deadlines and send what is pending.
func (e *Engine) Lead(ctx context.Context, account *Account, leadership Leadership) error {
	account.leadership = leadership
	if leadership.Node != "" {
		// The previous leader may have written since the account was loaded.
		if err := account.replay(ctx, account.State()); err != nil {
			return fmt.Errorf("load account %s: %w", account.slug, err)
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed || e.accounts[account.slug] != nil {
		return errStopping
	}
	e.accounts[account.slug] = account
	account.notifyFollower(account.State())
	e.running.Go(account.run)
	signal(e.adopted)
	return nil
}

// Adopted is signalled when the engine starts to lead another account.
func (e *Engine) Adopted() <-chan struct{} { return e.adopted }

// Release stops leading an account. It starts no more attempts, and waits for the attempts in flight until
// the context ends. Then it commits their outcomes and finishes the queued commands.
func (e *Engine) Release(ctx context.Context, slug events.AccountSlug) {
	account := e.Leading(slug)
	if account == nil {
		return
	}
	account.quiesce(ctx)
	account.stop()
	<-account.stopped
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.accounts[slug] == account {
		delete(e.accounts, slug)
		if e.options.Follower != nil {
			e.options.Follower.Forget(slug)
		}
	}
}

// Close finishes the queued commands, commits the reported outcomes, and stops the engine.
func (e *Engine) Close() {
	e.mu.Lock()
	e.closed = true
	e.mu.Unlock()
	for _, account := range e.Accounts() {
		account.stop()
	}
	e.running.Wait()
}

// Leading returns an account that the engine leads, even if it is deleted or not created yet. It returns nil for any other account.
func (e *Engine) Leading(slug events.AccountSlug) *Account {
	e.mu.RLock()
	defer e.mu.RUnlock()
	return e.accounts[slug]
}

// Account returns an account that the engine leads and that exists, or nil.
func (e *Engine) Account(slug events.AccountSlug) *Account {
	if account := e.Leading(slug); account != nil && account.State().Exists() {
		return account
	}
	return nil
}

// Accounts returns every account that the engine leads, deleted ones too, by slug.
func (e *Engine) Accounts() []*Account {
	e.mu.RLock()
	defer e.mu.RUnlock()
	return slices.SortedFunc(maps.Values(e.accounts), func(a, b *Account) int { return cmp.Compare(a.slug, b.slug) })
}

// Healthy reports whether every account's last use of the log went well.
func (e *Engine) Healthy() bool {
	return !slices.ContainsFunc(e.Accounts(), func(a *Account) bool { return a.failing.Load() })
}

// Probe checks that every account's write loop is running, and that the log accepts a write.
func (e *Engine) Probe(ctx context.Context) error {
	probe := func(tx *commands.Tx) error {
		tx.Probe()
		return nil
	}
	for _, account := range e.Accounts() {
		if !account.State().Exists() {
			continue
		}
		caller := Caller{Account: account, Credential: commands.System}
		if err := caller.Do(ctx, probe); err != nil {
			return err
		}
		// One write is enough to check the log.
		probe = func(*commands.Tx) error { return nil }
	}
	return nil
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func drain(c chan struct{}) {
	select {
	case <-c:
	default:
	}
}
