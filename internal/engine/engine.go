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
	"slices"
	"sync"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/links"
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
	Enqueue(to notifier.Destination, job notifier.Job) bool
	Send(ctx context.Context, channel events.Channel, message notifier.Message) routing.Result
}

// Change is a commit that has just become durable, with the states on either side of it.
type Change struct {
	events.Commit
	Before, State *projections.State
}

// Delivery returns a delivery as one of the commit's events left it.
func (c Change) Delivery(e events.Event) *projections.Delivery {
	about, ok := e.Data.(events.AboutDelivery)
	if !ok {
		return nil
	}
	// One that was queued and cancelled in this very commit is only in the newer state.
	return cmp.Or(c.Before.Deliveries.Get(about.DeliveryID()), c.State.Deliveries.Get(about.DeliveryID())).With(e)
}

// Observer is told of each new commit, in order for each account, before its commands are answered.
// It is not told of the replay at start. It must be quick.
type Observer func(Change)

// Options are what an engine works with.
type Options struct {
	Log      Log
	Notifier Notifier
	Env      commands.Env
	Links    links.Links
	Logger   *slog.Logger
	// OperatorToken is empty if there is no operator.
	OperatorToken string
	// SnapshotEvery is the fewest events between two snapshots. Zero means the default.
	SnapshotEvery int
}

// Engine holds every account's live state.
type Engine struct {
	options   Options
	observers []Observer
	stopping  chan struct{}
	running   sync.WaitGroup

	mu       sync.RWMutex
	accounts map[events.AccountSlug]*Account
}

// Load replays the log. Nothing is decided or sent until Start.
func Load(ctx context.Context, options Options) (*Engine, error) {
	options.SnapshotEvery = cmp.Or(options.SnapshotEvery, defaultSnapshotEvery)
	e := &Engine{options: options, stopping: make(chan struct{}), accounts: map[events.AccountSlug]*Account{}}
	stored, err := options.Log.Accounts(ctx)
	if err != nil {
		return nil, err
	}
	for _, found := range stored {
		account := newAccount(e, found.Slug)
		if err := account.load(ctx); err != nil {
			return nil, fmt.Errorf("load account %s: %w", found.Slug, err)
		}
		e.accounts[found.Slug] = account
	}
	return e, nil
}

// Start lets the accounts take commands, fire overdue deadlines and send what is pending.
func (e *Engine) Start(observers ...Observer) {
	e.observers = observers
	for _, account := range e.accounts {
		e.running.Go(account.run)
	}
}

// Close answers the commands that are waiting, commits the outcomes that have been reported, and stops.
func (e *Engine) Close() {
	e.mu.Lock()
	close(e.stopping)
	e.mu.Unlock()
	e.running.Wait()
}

// Account returns an account that exists, or nil.
func (e *Engine) Account(slug events.AccountSlug) *Account {
	e.mu.RLock()
	defer e.mu.RUnlock()
	if account := e.accounts[slug]; account != nil && account.State().Exists() {
		return account
	}
	return nil
}

// Accounts returns every account that has a log, deleted ones too, by slug.
func (e *Engine) Accounts() []*Account {
	e.mu.RLock()
	defer e.mu.RUnlock()
	return slices.SortedFunc(maps.Values(e.accounts), func(a, b *Account) int { return cmp.Compare(a.slug, b.slug) })
}

// Healthy reports whether every account's last use of the log went well.
func (e *Engine) Healthy() bool {
	return !slices.ContainsFunc(e.Accounts(), func(a *Account) bool { return a.failing.Load() })
}

// Probe shows that every account's write loop is turning, and that the log takes a write.
func (e *Engine) Probe(ctx context.Context) error {
	probe := func(tx *commands.Tx) error {
		tx.Probe()
		return nil
	}
	for _, account := range e.Accounts() {
		if !account.State().Exists() {
			continue
		}
		if err := (Caller{Account: account, Credential: commands.System}).Do(ctx, probe); err != nil {
			return err
		}
		// One write is proof enough.
		probe = func(*commands.Tx) error { return nil }
	}
	return nil
}

// Prepare returns the account with this slug whether it exists or not, for the command that creates it.
func (e *Engine) Prepare(slug events.AccountSlug) (*Account, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	select {
	case <-e.stopping:
		return nil, errStopping
	default:
	}
	account := e.accounts[slug]
	if account == nil {
		account = newAccount(e, slug)
		e.accounts[slug] = account
		e.running.Go(account.run)
	}
	return account, nil
}
