// Package eventlog keeps Muster's commits in a JetStream stream, with one subject for each account.
package eventlog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

const (
	streamName    = "MUSTER_LOG"
	subjectPrefix = "muster.log."
	snapshotStore = "MUSTER_SNAPSHOTS"
	keptStore     = "MUSTER_KEPT"
	restoringKey  = "muster.restoring"
	restoredKey   = "muster.restored"
)

// Log appends to and reads the log. It is safe for concurrent use.
type Log struct {
	js              jetstream.JetStream
	stream          jetstream.Stream
	snapshots, kept jetstream.ObjectStore
}

// Open connects to the log, and creates it with the given number of replicas if it does not exist.
// The settings of an existing stream belong to its operator, and are not changed.
func Open(ctx context.Context, js jetstream.JetStream, replicas int) (*Log, error) {
	stream, err := js.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = js.CreateStream(ctx, jetstream.StreamConfig{
			Name:        streamName,
			Description: "Muster's log: the only copy of its data",
			Subjects:    []string{subjectPrefix + "*"},
			Storage:     jetstream.FileStorage,
			Replicas:    replicas,
			// A full stream must refuse the new commit rather than drop the oldest.
			Discard:    jetstream.DiscardNew,
			DenyDelete: true,
		})
	}
	if err != nil {
		return nil, fmt.Errorf("open stream %s: %w", streamName, err)
	}
	l := &Log{js: js, stream: stream}
	l.snapshots, err = openStore(ctx, js, snapshotStore, "Muster's snapshots: safe to delete", replicas)
	if err != nil {
		return nil, err
	}
	l.kept, err = openStore(ctx, js, keptStore, "The start of Muster's log, without old alerts: the only copy", replicas)
	return l, err
}

func openStore(ctx context.Context, js jetstream.JetStream, name, description string, replicas int) (jetstream.ObjectStore, error) {
	store, err := js.ObjectStore(ctx, name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		store, err = js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: name, Description: description, Replicas: replicas})
	}
	if err != nil {
		return nil, fmt.Errorf("open object store %s: %w", name, err)
	}
	return store, nil
}

// Restoring reports whether a restore had begun and not ended when the log was opened.
func (l *Log) Restoring() bool { return l.stream.CachedInfo().Config.Metadata[restoringKey] != "" }

// Restored returns when the last restore ended, as of when the log was opened, or the zero time if the log
// was never restored. A position from before that time is meaningless in this log.
func (l *Log) Restored() time.Time {
	at, _ := time.Parse(time.RFC3339Nano, l.stream.CachedInfo().Config.Metadata[restoredKey]) // Most logs were never restored.
	return at
}

// BeginRestore empties the log, and marks it as not to be served until EndRestore.
func (l *Log) BeginRestore(ctx context.Context) error {
	if err := l.markRestoring(ctx, "true"); err != nil {
		return err
	}
	return l.stream.Purge(ctx)
}

// EndRestore removes the mark that BeginRestore set.
func (l *Log) EndRestore(ctx context.Context) error { return l.markRestoring(ctx, "") }

func (l *Log) markRestoring(ctx context.Context, value string) error {
	config := l.stream.CachedInfo().Config
	config.Metadata = map[string]string{}
	maps.Copy(config.Metadata, l.stream.CachedInfo().Config.Metadata)
	config.Metadata[restoringKey] = value
	config.Metadata[restoredKey] = time.Now().UTC().Format(time.RFC3339Nano)
	if _, err := l.js.UpdateStream(ctx, config); err != nil {
		return fmt.Errorf("mark stream %s: %w", streamName, err)
	}
	return nil
}

// Account is one account's share of the log.
type Account struct {
	Slug     events.AccountSlug
	Messages uint64
}

// Accounts lists the accounts that have written to the log, by slug.
func (l *Log) Accounts(ctx context.Context) ([]Account, error) {
	// Info modifies the handle that it is called on, so use a new handle instead of the shared handle.
	stream, err := l.js.Stream(ctx, streamName)
	if err != nil {
		return nil, fmt.Errorf("list accounts: %w", err)
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(subjectPrefix+"*"))
	if err != nil {
		return nil, fmt.Errorf("list accounts: %w", err)
	}
	accounts := make([]Account, 0, len(info.State.Subjects))
	for name, count := range info.State.Subjects {
		accounts = append(accounts, Account{events.AccountSlug(strings.TrimPrefix(name, subjectPrefix)), count})
	}
	slices.SortFunc(accounts, func(a, b Account) int { return strings.Compare(string(a.Slug), string(b.Slug)) })
	return accounts, nil
}

func subject(account events.AccountSlug) string { return subjectPrefix + string(account) }
