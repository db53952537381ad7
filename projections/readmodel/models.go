package readmodel

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/projections"
)

// ErrUnavailable means that the database is down, or has not caught up with the log yet.
var ErrUnavailable = errors.New("the read models are unavailable or catching up")

const (
	// A read waits this long for the rows to include what has been committed, and for its query.
	readTimeout = 10 * time.Second
	// Past this many waiting events, the projector goes back to the log for the rest.
	maxBuffered = 100_000
)

// Models keeps a store up to date with the log, and answers queries from it.
type Models struct {
	store  *Store
	log    *eventlog.Log
	logger *slog.Logger
	// work wakes the projector. hurry ends its wait for a fuller batch.
	work, hurry chan struct{}
	// room is nil unless growth is limited.
	room func() uint64

	mu       sync.Mutex
	accounts map[events.AccountSlug]*progress
	// trusted is false until the schema and the checkpoints have been checked, and after any error.
	trusted  bool
	failures int
	// moved is closed and replaced after each round of the projector.
	moved chan struct{}
	// readers counts the readers that are waiting for each account's rows.
	readers map[events.AccountSlug]int
	turns   uint64
	// damaged is set until the SQLite file has been replaced.
	damaged    bool
	replacedAt time.Time
}

// progress is how far one account's log and rows have come.
type progress struct {
	head       events.Seq
	headEvents int64
	stored     checkpoint
	checked    bool
	lastTurn   uint64
	// buffer has recent commits, which saves reading them back from the log.
	buffer     []events.Commit
	buffered   int
	pastStates *stateCache
}

// New returns models that do nothing until Run.
func New(store *Store, log *eventlog.Log, logger *slog.Logger) *Models {
	return &Models{
		store: store, log: log, logger: logger, work: make(chan struct{}, 1), hurry: make(chan struct{}, 1),
		accounts: map[events.AccountSlug]*progress{}, moved: make(chan struct{}), readers: map[events.AccountSlug]int{},
	}
}

// Follow gives the models an account's latest state, and optionally the commits that led to it.
// It never waits for the database.
func (m *Models) Follow(state *projections.State, commits ...events.Commit) {
	m.mu.Lock()
	defer m.mu.Unlock()
	p := m.accounts[state.Account.Slug]
	if p == nil {
		p = &progress{pastStates: &stateCache{}}
		m.accounts[state.Account.Slug] = p
	}
	p.head, p.headEvents = state.Position.Seq, state.Events
	for _, commit := range commits {
		if p.buffered < maxBuffered {
			p.buffer = append(p.buffer, commit)
			p.buffered += len(commit.Events)
		}
	}
	signal(m.work)
	if p.buffered >= batchEvents {
		signal(m.hurry)
	}
}

// Forget stops following an account that another node has taken.
func (m *Models) Forget(account events.AccountSlug) {
	m.broadcast(func() { delete(m.accounts, account) })
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Lag returns how many committed events the rows do not include yet.
func (m *Models) Lag() int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	var lag int64
	for _, p := range m.accounts {
		lag += max(p.headEvents-p.stored.events, 0)
	}
	return lag
}

// read runs a query once the rows include everything in the state, so a read sees the write before it.
func read[T any](ctx context.Context, m *Models, state *projections.State, query func(context.Context, session) (T, error)) (T, error) {
	limited, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	var none T
	if err := m.await(limited, state); err != nil {
		return none, err
	}
	if !m.store.file.TryRLock() {
		return none, ErrUnavailable
	}
	defer m.store.file.RUnlock()
	if !m.includes(state) {
		// The file has been replaced since the wait ended.
		return none, ErrUnavailable
	}
	result, err := query(limited, m.store.session(state.Account.Slug))
	if err == nil {
		return result, nil
	}
	if ctx.Err() == nil {
		m.logger.Warn("a query of the read models failed", "error", err)
		m.noteDamage(err, false)
		m.invalidate()
	}
	return none, errors.Join(ErrUnavailable, err)
}

func (m *Models) includes(state *projections.State) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	p := m.accounts[state.Account.Slug]
	return p != nil && p.stored.Seq >= state.Position.Seq
}

func (m *Models) await(ctx context.Context, state *projections.State) error {
	done := m.noteReader(state.Account.Slug)
	defer done()
	failures := -1
	for {
		m.mu.Lock()
		p := m.accounts[state.Account.Slug]
		moved := m.moved
		ready := p != nil && p.checked && p.stored.Seq >= state.Position.Seq
		// One fresh failure is enough to know that waiting longer will not help.
		failed := failures >= 0 && m.failures > failures
		failures = m.failures
		m.mu.Unlock()
		switch {
		case ready:
			return nil
		case failed || p == nil:
			return ErrUnavailable
		}
		signal(m.hurry)
		select {
		case <-moved:
		case <-ctx.Done():
			return ErrUnavailable
		}
	}
}

// invalidate makes the projector check the schema and the checkpoints again: the database may come back empty, or restored to an earlier time.
func (m *Models) invalidate() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.trusted = false
	for _, p := range m.accounts {
		p.checked = false
	}
	signal(m.work)
}
