package backup

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"

	"github.com/muster-oncall/muster/internal/base/safefile"
)

const (
	lockName = ".muster.lock"
	// The folder is polled, because other nodes write to it, and timers do not follow the wall clock.
	pollInterval = time.Minute
	// Without a lock, only a partial file's age distinguishes a crash's leftover from another node's backup in progress.
	leftoverAge = time.Hour
)

// Timer takes periodic backups into a folder. It schedules by the newest file there, so restarts and other nodes share one schedule.
type Timer struct {
	Dir   string
	Every time.Duration
	Keep  int
	// Write writes one whole backup.
	Write  func(context.Context, io.Writer) error
	Logger *slog.Logger

	newest atomic.Int64
}

// Newest returns when the newest backup in the folder began, in seconds since 1970, or zero if no backup is known.
func (t *Timer) Newest() int64 { return t.newest.Load() }

// Run takes backups until the context ends.
func (t *Timer) Run(ctx context.Context) {
	poll := min(pollInterval, t.Every)
	retry := poll
	for {
		wait, err := t.takeIfDue(ctx)
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			t.Logger.Error("cannot take a backup; the earlier ones are kept", "error", err, "retry_in", retry)
			// Back off, because each try may read the whole log.
			wait = retry
			retry = min(2*retry, t.Every, time.Hour)
		} else {
			wait = min(wait, poll)
			retry = poll
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
	}
}

func (t *Timer) untilDue() (time.Duration, error) {
	newest, err := folder(t.Dir).newest()
	if err != nil {
		return 0, err
	}
	t.newest.Store(max(newest.Unix(), 0))
	return time.Until(newest.Add(t.Every)), nil
}

// takeIfDue returns how long it is until the next backup is due.
func (t *Timer) takeIfDue(ctx context.Context) (time.Duration, error) {
	if err := os.MkdirAll(t.Dir, 0o700); err != nil {
		return 0, err
	}
	if wait, err := t.untilDue(); wait > 0 || err != nil {
		return wait, err
	}
	var idle time.Duration
	lock := flock.New(filepath.Join(t.Dir, lockName))
	defer func() { _ = lock.Unlock() }() // The lock ends with the process too.
	if locked, err := lock.TryLock(); err != nil {
		// Not every shared file system has locks, and a second backup does no harm.
		idle = leftoverAge
	} else if !locked {
		return pollInterval, nil
	}
	// Another node may have finished just before the lock was taken.
	if wait, err := t.untilDue(); wait > 0 || err != nil {
		return wait, err
	}
	folder(t.Dir).removeLeftovers(idle)
	if err := t.take(ctx); err != nil {
		return 0, err
	}
	return t.untilDue()
}

func (t *Timer) take(ctx context.Context) error {
	began := time.Now()
	path := folder(t.Dir).path(began)
	if err := safefile.Replace(path, func(to io.Writer) error { return t.Write(ctx, to) }); err != nil {
		return fmt.Errorf("write to %s: %w", t.Dir, err)
	}
	t.newest.Store(began.Unix())
	if err := folder(t.Dir).prune(began.Truncate(time.Second), t.Keep); err != nil {
		t.Logger.Warn("cannot remove an old backup", "error", err)
	}
	t.Logger.Info("took a backup", "file", path, "took", time.Since(began).Round(time.Millisecond))
	return nil
}
