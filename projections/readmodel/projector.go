package readmodel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
)

const (
	// With no reader waiting, commits are collected for a moment. A delivery that is queued and
	// delivered within it is then written once.
	collectFor  = 250 * time.Millisecond
	batchEvents = 20_000
	retryPause  = time.Second
)

// Run keeps the rows up to date until the context ends. It outlasts any outage of the database.
func (m *Models) Run(ctx context.Context) {
	var pause time.Duration
	failing := false
	for {
		select {
		case <-m.work:
		case <-ctx.Done():
			return
		}
		select {
		case <-time.After(pause):
		case <-m.hurry:
		case <-ctx.Done():
			return
		}
		err := m.CatchUp(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			m.logger.Error("cannot update the read models; paging continues, and lists return 503", "error", err)
		case err == nil && failing:
			m.logger.Info("the read models have caught up")
		}
		failing = err != nil
		pause = collectFor
		if failing {
			pause = retryPause
		}
	}
}

// CatchUp writes everything that was passed to Follow. It must not run concurrently with Run.
func (m *Models) CatchUp(ctx context.Context) error {
	err := m.catchUp(ctx)
	if errors.Is(err, errNoRoom) {
		// The rows are intact, so an account that is not behind can still be read.
		signal(m.work)
	} else if err != nil {
		m.noteDamage(err, true)
		m.invalidate()
	}
	m.broadcast(func() {
		if err != nil {
			m.failures++
		}
	})
	return err
}

// broadcast makes a change under the lock, and wakes the waiting readers.
func (m *Models) broadcast(change func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	close(m.moved)
	m.moved = make(chan struct{})
}

func (m *Models) catchUp(ctx context.Context) error {
	if err := m.replaceIfDamaged(ctx); err != nil {
		return err
	}
	m.mu.Lock()
	trusted := m.trusted
	turns := newRound(m)
	m.trusted = true
	m.mu.Unlock()
	if !trusted {
		if err := m.store.migrate(ctx); err != nil {
			return err
		}
	}
	var noRoom error
	for {
		m.mu.Lock()
		slug, more := turns.next()
		m.mu.Unlock()
		if !more {
			return noRoom
		}
		err := m.catchUpAccount(ctx, slug, false)
		if errors.Is(err, errCheckpointMoved) {
			// The node that had the account before was still writing.
			err = m.catchUpAccount(ctx, slug, true)
		}
		switch {
		case errors.Is(err, errTurnOver):
			m.mu.Lock()
			turns.admit(slug)
			m.mu.Unlock()
		case errors.Is(err, errNoRoom):
			// Another account's commits may be smaller.
			noRoom = errNoRoom
		case err != nil:
			return fmt.Errorf("account %s: %w", slug, err)
		}
	}
}

func (m *Models) catchUpAccount(ctx context.Context, slug events.AccountSlug, recheck bool) (err error) {
	defer func() {
		// A bug in the projector must not stop paging.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the projector panicked: %v", cause)
		}
	}()
	m.mu.Lock()
	p := m.accounts[slug]
	if p == nil {
		m.mu.Unlock()
		return nil
	}
	taken := *p
	p.buffer, p.buffered = nil, 0
	m.mu.Unlock()

	w := writer{store: m.store, log: m.log, account: slug, at: taken.stored, room: m.room}
	w.yields = func() bool { return m.othersBehind(slug) }
	w.wrote = func(int) { m.broadcast(func() { p.stored = w.at }) }
	if !taken.checked || recheck {
		if err := w.resume(ctx); err != nil {
			return err
		}
		m.broadcast(func() { p.stored, p.checked = w.at, true })
	}
	for i, commit := range taken.buffer {
		if commit.After != w.last() {
			continue
		}
		if err := w.add(ctx, commit); err != nil {
			if errors.Is(err, errTurnOver) {
				m.putBack(p, taken.buffer[i+1:])
			}
			return err
		}
	}
	if w.last() < taken.head {
		return w.readLog(ctx)
	}
	return w.flush(ctx)
}

// writer writes one account's commits in batches.
type writer struct {
	store   *Store
	log     *eventlog.Log
	account events.AccountSlug
	at      checkpoint
	batch   []events.Commit
	size    int
	// wrote is called after each transaction with its number of commits.
	wrote func(commits int)
	// yields, if set, is asked after each full transaction whether to stop.
	yields func() bool
	// room is as in Models, and fits is how many events it allows in this batch.
	room func() uint64
	fits uint64
}

// resume loads the checkpoint, and starts over if the checkpoint belongs to another log.
func (w *writer) resume(ctx context.Context) (err error) {
	w.at, err = w.store.session(w.account).checkpoint(ctx)
	if err != nil {
		return err
	}
	held, err := w.log.Holds(ctx, w.account, w.at.Position)
	if err != nil {
		return err
	}
	if held {
		return w.reindexIfStale(ctx)
	}
	foreign := w.at
	w.at = checkpoint{}
	return w.store.transact(ctx, w.account, func(tx session) error {
		if err := tx.moveCheckpoint(ctx, foreign, w.at); err != nil {
			return err
		}
		return tx.deleteRows(ctx)
	})
}

func (w *writer) last() events.Seq {
	if len(w.batch) == 0 {
		return w.at.Seq
	}
	return w.batch[len(w.batch)-1].Seq
}

func (w *writer) add(ctx context.Context, commit events.Commit) error {
	if uint64(w.size+len(commit.Events)) > w.fits {
		if err := w.flush(ctx); err != nil {
			return err
		}
		w.fits = w.eventsThatFit()
		if uint64(len(commit.Events)) > w.fits {
			return errNoRoom
		}
	}
	w.batch = append(w.batch, commit)
	w.size += len(commit.Events)
	if w.size < batchEvents {
		return nil
	}
	if err := w.flush(ctx); err != nil {
		return err
	}
	if w.yields == nil || !w.yields() {
		return nil
	}
	// What retention has kept can only be read from its start, so a turn cannot end within it.
	if resumable, err := w.log.Holds(ctx, w.account, w.at.Position); !resumable {
		return err
	}
	return errTurnOver
}

func (w *writer) flush(ctx context.Context) (err error) {
	if len(w.batch) == 0 {
		return nil
	}
	w.at, err = w.store.apply(ctx, w.log, w.account, w.at, w.batch)
	if err != nil {
		return err
	}
	w.wrote(len(w.batch))
	w.batch = slices.Delete(w.batch, 0, len(w.batch))
	w.size, w.fits = 0, 0
	return nil
}

func (w *writer) readLog(ctx context.Context) error {
	if _, err := w.log.Read(ctx, w.account, w.last(), func(commit events.Commit) error { return w.add(ctx, commit) }); err != nil {
		return err
	}
	return w.flush(ctx)
}
