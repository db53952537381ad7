// Package witness records, outside the log, how far the log has been written. A log that has lost its
// end is still a valid log, so the loss cannot be detected from the log alone.
package witness

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
)

// A write survives a process kill without a sync. After a power cut the file may be syncAfter behind, which causes no false alarm.
const syncAfter = time.Second

// Witness keeps the marks in memory and in a file. It is safe for concurrent use.
type Witness struct {
	restored stamp
	logger   *slog.Logger
	written  chan struct{}

	mu       sync.Mutex
	file     *os.File
	marks    map[events.AccountSlug]*mark
	backlogs map[events.AccountSlug]backlog
	failing  bool
}

type mark struct {
	events.Position
	offset int64
	// overwritten is set once another commit has been seen in this commit's place. The mark then stops moving, as evidence.
	overwritten bool
	// stored is set once the slot is in the file. failure is the error of its last write.
	stored  bool
	failure error
}

// Open rewrites the file from the marks of a log that has just been checked. It writes in place, so a full disk does not stop it.
func Open(path string, restored time.Time, marks Marks, logger *slog.Logger) (*Witness, error) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return nil, fmt.Errorf("open the log's witness: %w", err)
	}
	w := &Witness{
		restored: stampOf(restored), logger: logger, written: make(chan struct{}, 1), file: file,
		marks: map[events.AccountSlug]*mark{}, backlogs: map[events.AccountSlug]backlog{},
	}
	w.set(intakeName, events.Position{Seq: events.Seq(marks.Intake)})
	for account, at := range marks.Accounts {
		w.set(account, at)
	}
	for name, b := range marks.backlogs {
		w.backlogs[name] = b
		w.set(name, b.position())
	}
	w.report(errors.Join(file.Truncate(int64(len(w.marks))*slotSize), file.Sync()))
	return w, nil
}

// record advances an account's mark to a commit in the log. after is the sequence of the previous commit.
func (w *Witness) record(account events.AccountSlug, after events.Seq, at events.Position) {
	w.mu.Lock()
	defer w.mu.Unlock()
	m := w.marks[account]
	switch {
	case m == nil:
		w.set(account, at)
	case m.overwritten || at.Event <= m.Event:
	case after < m.Seq:
		m.overwritten = true
	default:
		w.set(account, at)
	}
}

func (w *Witness) set(name events.AccountSlug, at events.Position) {
	m := w.marks[name]
	if m == nil {
		m = &mark{offset: int64(len(w.marks)) * slotSize}
		w.marks[name] = m
	}
	m.Position = at
	_, m.failure = w.file.WriteAt(slot{w.restored, name, at}.encode(), m.offset)
	m.stored = m.stored || m.failure == nil
	w.report(m.failure)
	select {
	case w.written <- struct{}{}:
	default:
	}
}

// report only logs the error, because the commit is already in the log, and paging must not stop for the witness.
func (w *Witness) report(err error) {
	if err != nil && !w.failing {
		w.logger.Warn("cannot write the log's witness; a loss of the newest commits might go unnoticed", "error", err)
	}
	w.failing = err != nil
}

// Marks returns the present marks, without the backlogs.
func (w *Witness) Marks() Marks {
	w.mu.Lock()
	defer w.mu.Unlock()
	marks := Marks{Accounts: map[events.AccountSlug]events.Position{}, Intake: uint64(w.marks[intakeName].Seq), restored: w.restored}
	for name, m := range w.marks {
		if _, isSubject := w.backlogs[name]; name != intakeName && !isSubject {
			marks.Accounts[name] = m.Position
		}
	}
	return marks
}

func (w *Witness) markOf(account events.AccountSlug) events.Position {
	w.mu.Lock()
	defer w.mu.Unlock()
	if m := w.marks[account]; m != nil {
		return m.Position
	}
	return events.Position{}
}

// Run syncs the file a moment after each write, until the context ends.
func (w *Witness) Run(ctx context.Context) {
	for {
		select {
		case <-w.written:
		case <-ctx.Done():
			return
		}
		select {
		case <-time.After(syncAfter):
			_ = w.file.Sync() // The next write reports a disk that fails.
		case <-ctx.Done():
			return
		}
	}
}

// Close syncs the file and closes it.
func (w *Witness) Close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.report(errors.Join(w.file.Sync(), w.file.Close()))
	// A notice from another node may still arrive, and its failed write must not be logged.
	w.failing = true
}
