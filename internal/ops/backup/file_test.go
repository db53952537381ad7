package backup_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func noProgress(uint64, uint64) {}

// addAccount writes an account with a team to the log, with its secrets sealed by the box.
func addAccount(t *testing.T, log *eventlog.Log, slug events.AccountSlug, box *secrets.Box) {
	t.Helper()
	var head eventlog.Head
	w := world.New(t, func(w *world.World) {
		w.State.Account.Slug = slug
		w.Env.Vault = box
		w.Store = func(list []events.Event) events.Commit {
			commit := testkit.Must(log.Append(t.Context(), slug, head, list))
			head = eventlog.Head{Commit: commit.Seq, Message: commit.Seq}
			return commit
		}
	})
	w.Team("soc", "ana")
}

func eventsIn(t *testing.T, log *eventlog.Log) map[events.AccountSlug][]events.Event {
	t.Helper()
	all := map[events.AccountSlug][]events.Event{}
	for _, account := range testkit.Must(log.Accounts(t.Context())) {
		testkit.Must(log.Read(t.Context(), account.Slug, 0, func(commit events.Commit) error {
			all[account.Slug] = append(all[account.Slug], commit.Events...)
			return nil
		}))
	}
	return all
}

// failingLog fails to read the account "globex".
type failingLog struct{ *eventlog.Log }

var errLogDown = errors.New("the log is down")

func (l failingLog) Read(ctx context.Context, account events.AccountSlug, after events.Seq, visit func(events.Commit) error) (eventlog.Head, error) {
	if account == "globex" {
		return eventlog.Head{}, errLogDown
	}
	return l.Log.Read(ctx, account, after, visit)
}

func TestBackupFile(t *testing.T) {
	box := testkit.Must(secrets.NewBox("key"))
	log, _ := testkit.Log(t)
	addAccount(t, log, "acme", box)
	addAccount(t, log, "globex", box)
	accounts := testkit.Must(log.Accounts(t.Context()))
	original := eventsIn(t, log)
	var written bytes.Buffer
	testkit.Check(t, backup.Write(t.Context(), log, accounts, &written))
	file := written.Bytes()

	check := func(data []byte) error { return world.Err(backup.Check(bytes.NewReader(data), noProgress)) }

	t.Run("the summary counts accounts and events", func(t *testing.T) {
		summary := testkit.Must(backup.Inspect(bytes.NewReader(file), box, noProgress))
		testkit.Equal(t, "accounts", summary.Accounts, 2)
		testkit.Equal(t, "events", summary.Events, len(original["acme"])+len(original["globex"]))
	})

	t.Run("a restore replaces a log with the original events", func(t *testing.T) {
		target, nats := testkit.Log(t)
		addAccount(t, target, "replaced", box)
		testkit.Check(t, backup.Restore(t.Context(), bytes.NewReader(file), target, noProgress))
		reopened := testkit.Must(eventlog.Open(t.Context(), nats.JetStream, 1))
		testkit.Equal(t, "events", eventsIn(t, reopened), original)
		testkit.Equal(t, "marked as restoring", reopened.Restoring(), false)
	})

	t.Run("a restore that fails leaves the log marked", func(t *testing.T) {
		target, nats := testkit.Log(t)
		if err := backup.Restore(t.Context(), bytes.NewReader(file[:len(file)-1]), target, noProgress); !errors.Is(err, backup.ErrDamaged) {
			t.Fatalf("the restore returned %v", err)
		}
		testkit.Equal(t, "marked as restoring", testkit.Must(eventlog.Open(t.Context(), nats.JetStream, 1)).Restoring(), true)
	})

	t.Run("another secret key is rejected", func(t *testing.T) {
		other := testkit.Must(secrets.NewBox("another key"))
		if _, err := backup.Inspect(bytes.NewReader(file), other, noProgress); !errors.Is(err, secrets.ErrWrongKey) {
			t.Fatalf("the inspection returned %v", err)
		}
	})

	const magicLength = len("muster backup ")

	t.Run("every truncation is detected", func(t *testing.T) {
		for size := magicLength; size < len(file); size++ {
			if err := check(file[:size]); !errors.Is(err, backup.ErrDamaged) {
				t.Fatalf("the first %d of %d bytes gave %v", size, len(file), err)
			}
		}
	})

	t.Run("every changed byte is detected", func(t *testing.T) {
		for i := magicLength; i < len(file); i++ {
			changed := slices.Clone(file)
			changed[i] ^= 1
			if err := check(changed); !errors.Is(err, backup.ErrDamaged) {
				t.Fatalf("a change at byte %d gave %v", i, err)
			}
		}
	})

	t.Run("bytes after the checksum are detected", func(t *testing.T) {
		if err := check(append(slices.Clone(file), '\n')); !errors.Is(err, backup.ErrDamaged) {
			t.Fatalf("the check returned %v", err)
		}
	})

	t.Run("another kind of file is not called damaged", func(t *testing.T) {
		if err := check([]byte("username,email\n")); err == nil || errors.Is(err, backup.ErrDamaged) {
			t.Fatalf("the check returned %v", err)
		}
	})

	t.Run("a backup that failed halfway does not pass the check", func(t *testing.T) {
		var partial bytes.Buffer
		if err := backup.Write(t.Context(), failingLog{log}, accounts, &partial); !errors.Is(err, errLogDown) {
			t.Fatalf("the backup returned %v", err)
		}
		if check(partial.Bytes()) == nil {
			t.Fatal("the partial backup passed")
		}
	})
}
