package eventlog

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

// This file reads an object store's underlying stream, because fetching an object that lacks a chunk only times out.

func (l *Log) objectStream(ctx context.Context, bucket string) (jetstream.Stream, error) {
	return retryOnTimeout(ctx, func(ctx context.Context) (jetstream.Stream, error) { return l.js.Stream(ctx, "OBJ_"+bucket) })
}

func (l *Log) objectSubjects(ctx context.Context, bucket, filter string) (map[string]uint64, error) {
	stream, err := l.objectStream(ctx, bucket)
	if err != nil {
		return nil, err
	}
	info, err := retryOnTimeout(ctx, func(ctx context.Context) (*jetstream.StreamInfo, error) {
		return stream.Info(ctx, jetstream.WithSubjectFilter(filter))
	})
	if err != nil {
		return nil, err
	}
	return info.State.Subjects, nil
}

func chunkSubject(object *jetstream.ObjectInfo) string {
	return "$O." + object.Bucket + ".C." + object.NUID
}

func objectInfo(ctx context.Context, store jetstream.ObjectStore, name string) (*jetstream.ObjectInfo, error) {
	return retryOnTimeout(ctx, func(ctx context.Context) (*jetstream.ObjectInfo, error) { return store.GetInfo(ctx, name) })
}

// keptFloor returns the commit that the account's first message follows, and whether the retained events through that commit are complete.
func (l *Log) keptFloor(ctx context.Context, account events.AccountSlug) (floor events.Seq, whole bool, _ error) {
	// Another node's retention may replace the object meanwhile, and a replica that lags may not have it yet.
	for range 3 {
		var err error
		floor, err = l.floor(ctx, account)
		if err != nil || floor == 0 {
			return 0, true, err
		}
		object, err := objectInfo(ctx, l.kept, keptName(account, floor))
		if errors.Is(err, jetstream.ErrObjectNotFound) {
			continue
		} else if err != nil {
			return 0, false, fmt.Errorf("find the start of the log of account %s: %w", account, err)
		}
		chunks, err := l.objectSubjects(ctx, keptStore, chunkSubject(object))
		if err != nil || chunks[chunkSubject(object)] == uint64(object.Chunks) {
			return floor, true, err
		}
	}
	return floor, false, nil
}

// SnapshotStarts passes the first bytes of each account's snapshot to visit. It skips unreadable snapshots.
func (l *Log) SnapshotStarts(ctx context.Context, visit func(events.AccountSlug, []byte)) error {
	const prefix = "$O." + snapshotStore + ".M."
	names, err := l.objectSubjects(ctx, snapshotStore, prefix+">")
	if err != nil || len(names) == 0 {
		return err
	}
	stream, err := l.objectStream(ctx, snapshotStore)
	if err != nil {
		return err
	}
	for encoded := range names {
		name, _ := base64.URLEncoding.DecodeString(strings.TrimPrefix(encoded, prefix)) // A wrong name finds no object.
		object, err := objectInfo(ctx, l.snapshots, string(name))
		if err != nil {
			continue
		}
		if chunk, err := stream.GetMsg(ctx, 1, jetstream.WithGetMsgSubject(chunkSubject(object))); err == nil {
			visit(events.AccountSlug(name), chunk.Data)
		}
	}
	return ctx.Err()
}
