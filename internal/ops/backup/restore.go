package backup

import (
	"context"
	"io"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
)

// A restore merges small commits up to eventsPerCommit, because each append waits for the disk.
const eventsPerCommit = 1000

// Inspect verifies a whole backup, and checks that the secret key can decrypt its accounts' secrets.
func Inspect(from io.Reader, box *secrets.Box, progress Progress) (Summary, error) {
	checks := map[events.AccountSlug]events.Sealed{}
	summary, err := scan(from, progress, func(account events.AccountSlug, list []events.Event) error {
		for _, e := range list {
			switch data := e.Data.(type) {
			case events.AccountCreated:
				checks[account] = data.KeyCheck
			case events.AccountResealed:
				checks[account] = data.KeyCheck
			}
		}
		return nil
	})
	if err != nil {
		return summary, err
	}
	for _, check := range checks {
		if _, err := box.Open(check); err != nil {
			return summary, err
		}
	}
	return summary, nil
}

// Restore replaces the log's contents with a backup that has passed Inspect. Until it succeeds, the log is marked so that no server starts on it.
func Restore(ctx context.Context, from io.Reader, log *eventlog.Log, progress Progress) error {
	if err := log.BeginRestore(ctx); err != nil {
		return err
	}
	w := restorer{log: log, heads: map[events.AccountSlug]eventlog.Head{}}
	_, err := scan(from, progress, func(account events.AccountSlug, list []events.Event) (err error) {
		if account != w.account || len(w.pending) >= eventsPerCommit {
			err = w.flush(ctx)
		}
		// HistoryDropped events refer to positions in the old log, and the history that they dropped is not in the backup.
		list = slices.DeleteFunc(list, func(e events.Event) bool { return e.Type == events.HistoryDropped{}.EventType() })
		w.account = account
		w.pending = append(w.pending, list...)
		return err
	})
	if err == nil {
		err = w.flush(ctx)
	}
	if err != nil {
		return err
	}
	return log.EndRestore(ctx)
}

type restorer struct {
	log     *eventlog.Log
	heads   map[events.AccountSlug]eventlog.Head
	account events.AccountSlug
	pending []events.Event
}

func (w *restorer) flush(ctx context.Context) error {
	if len(w.pending) == 0 {
		return nil
	}
	commit, err := w.log.Append(ctx, w.account, w.heads[w.account], w.pending)
	w.heads[w.account] = eventlog.Head{Commit: commit.Seq, Message: commit.Seq}
	w.pending = nil
	return err
}
