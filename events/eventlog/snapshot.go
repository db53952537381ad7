package eventlog

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

// ErrNoSnapshot means that the account has no snapshot.
var ErrNoSnapshot = errors.New("no snapshot")

const snapshotChunk = 512 << 10

// SaveSnapshot replaces the account's snapshot. The old one stays until the new one is whole.
func (l *Log) SaveSnapshot(ctx context.Context, account events.AccountSlug, data io.Reader) error {
	chunk := max(min(l.js.Conn().MaxPayload()-headerRoom, snapshotChunk), headerRoom)
	meta := jetstream.ObjectMeta{Name: string(account), Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(chunk)}}
	if _, err := l.snapshots.Put(ctx, meta, data); err != nil {
		return fmt.Errorf("save snapshot: %w", err)
	}
	return nil
}

// LoadSnapshot returns the account's snapshot, once its digest has been checked.
func (l *Log) LoadSnapshot(ctx context.Context, account events.AccountSlug) ([]byte, error) {
	data, err := l.snapshots.GetBytes(ctx, string(account))
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return nil, ErrNoSnapshot
	}
	if err != nil {
		return nil, fmt.Errorf("load snapshot: %w", err)
	}
	return data, nil
}
