package readmodel

import (
	"context"
	"fmt"

	"github.com/muster-oncall/muster/events/eventlog"
)

// Rebuild drops the read models and makes them again from the log. It reports progress in commits,
// and returns how many events it read.
func Rebuild(ctx context.Context, store *Store, log *eventlog.Log, report func(done, total uint64)) (int64, error) {
	accounts, err := log.Accounts(ctx)
	if err != nil {
		return 0, err
	}
	if err := store.dropTables(ctx); err != nil {
		return 0, err
	}
	if err := store.migrate(ctx); err != nil {
		return 0, err
	}
	var done, total uint64
	for _, account := range accounts {
		total += account.Messages
	}
	var count int64
	for _, account := range accounts {
		w := writer{store: store, log: log, account: account.Slug, wrote: func(commits int) {
			done += uint64(commits)
			report(min(done, total), total)
		}}
		if err := w.resume(ctx); err != nil {
			return 0, err
		}
		if err := w.readLog(ctx); err != nil {
			return 0, fmt.Errorf("account %s: %w", account.Slug, err)
		}
		count += w.at.events
	}
	report(total, total)
	return count, nil
}
