package eventlog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

// ErrNoSnapshot means that the account has no snapshot.
var ErrNoSnapshot = errors.New("no snapshot")

const (
	objectChunk = 512 << 10
	// An object is read through a consumer, which may be placed on a server that is down.
	firstFetchTimeout = 2 * time.Second
	fetchTries        = 5
	// fetchTimePerByte allows for a transfer rate of 10 MB a second.
	fetchTimePerByte = 100 * time.Nanosecond
)

// SaveSnapshot replaces the account's snapshot. The old snapshot stays until the new snapshot is complete.
func (l *Log) SaveSnapshot(ctx context.Context, account events.AccountSlug, data io.Reader) error {
	return l.put(ctx, l.snapshots, string(account), data)
}

// LoadSnapshot returns the account's snapshot, once its digest has been checked.
func (l *Log) LoadSnapshot(ctx context.Context, account events.AccountSlug) ([]byte, error) {
	data, err := fetch(ctx, l.snapshots, string(account))
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return nil, ErrNoSnapshot
	}
	if err != nil {
		return nil, fmt.Errorf("load snapshot: %w", err)
	}
	return data, nil
}

func (l *Log) put(ctx context.Context, store jetstream.ObjectStore, name string, data io.Reader) error {
	chunk := max(min(l.js.Conn().MaxPayload()-headerRoom, objectChunk), headerRoom)
	if _, err := store.Put(ctx, jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(chunk)}}, data); err != nil {
		return fmt.Errorf("save %s: %w", name, err)
	}
	return nil
}

func fetch(ctx context.Context, store jetstream.ObjectStore, name string) (data []byte, err error) {
	info, err := objectInfo(ctx, store, name)
	if err != nil {
		return nil, err
	}
	timeout := firstFetchTimeout + time.Duration(info.Size)*fetchTimePerByte
	for try := 1; ; try++ {
		attempt, cancel := context.WithTimeout(ctx, timeout)
		data, err = store.GetBytes(attempt, name)
		timedOut := attempt.Err() != nil
		cancel()
		if err == nil || !timedOut || ctx.Err() != nil || try == fetchTries {
			return data, err
		}
	}
}
