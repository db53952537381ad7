// Package eventlog keeps Muster's commits in a JetStream stream, with one subject for each account.
package eventlog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

const (
	streamName    = "MUSTER_LOG"
	subjectPrefix = "muster.log."
	snapshotStore = "MUSTER_SNAPSHOTS"
)

// Log appends to and reads the log. It is safe for concurrent use.
type Log struct {
	js        jetstream.JetStream
	stream    jetstream.Stream
	snapshots jetstream.ObjectStore
}

// Open connects to the log, and creates it with the given number of replicas if there is none.
// The settings of an existing stream are its operator's, and are left alone.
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
	snapshots, err := js.ObjectStore(ctx, snapshotStore)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		snapshots, err = js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{
			Bucket:      snapshotStore,
			Description: "Muster's snapshots: safe to delete",
			Replicas:    replicas,
		})
	}
	if err != nil {
		return nil, fmt.Errorf("open object store %s: %w", snapshotStore, err)
	}
	return &Log{js: js, stream: stream, snapshots: snapshots}, nil
}

// Account is one account's share of the log.
type Account struct {
	Slug     events.AccountSlug
	Messages uint64
}

// Accounts lists the accounts that have written to the log, by slug.
func (l *Log) Accounts(ctx context.Context) ([]Account, error) {
	// Info updates the handle that it is called on, so the shared one will not do.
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
