package engine

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/projections"
)

const (
	// Raise foldVersion when the same events produce a different state of the same shape, or when State.Save changes its encoding.
	foldVersion = 2

	defaultSnapshotEvery = 100_000
	// A snapshot costs time in proportion to the state, so a large state waits for more events.
	eventsPerAlertHeld = 10
	// A clean stop takes a snapshot after 1/stopDivisor of the usual number of events.
	stopDivisor     = 100
	snapshotTimeout = time.Minute

	// A replay applies up to replayBatch commits at once, which saves copying B-tree paths for each.
	// A commit with more than largeCommitEvents events ends the batch.
	replayBatch       = 64
	largeCommitEvents = 1000
)

// snapshotVersion changes automatically with the state's Go types and the list of event types.
var snapshotVersion = sync.OnceValue(func() string {
	var shape strings.Builder
	fmt.Fprint(&shape, foldVersion, events.Types())
	describeType(&shape, reflect.TypeFor[projections.State](), map[reflect.Type]bool{})
	return string(secrets.Hash(shape.String()))
})

func describeType(shape *strings.Builder, t reflect.Type, seen map[reflect.Type]bool) {
	shape.WriteString(t.String())
	if seen[t] || t == reflect.TypeFor[time.Time]() {
		return
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Struct:
		for field := range t.Fields() {
			fmt.Fprint(shape, field.Name, field.Tag)
			describeType(shape, field.Type, seen)
		}
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		describeType(shape, t.Elem(), seen)
	default:
	}
}

// ErrOutdatedSnapshot means that a snapshot is intact, but belongs to another version or another log.
var ErrOutdatedSnapshot = errors.New("the snapshot is outdated")

type snapshots struct {
	eventsSince int
	// saving is full while a save is in progress. It is a channel, because waiting for a mutex would block a fake clock.
	saving chan struct{}
}

// load builds the state from the snapshot, if that is usable, and from the commits after it.
func (a *Account) load(ctx context.Context) error {
	state, err := LoadSnapshot(ctx, a.engine.options.Log, a.slug)
	if err != nil {
		if !errors.Is(err, eventlog.ErrNoSnapshot) {
			a.logger.Warn("replaying the whole log, since the snapshot cannot be used", "error", err)
		}
		state = &projections.State{}
	}
	return a.replay(ctx, state)
}

func (a *Account) replay(ctx context.Context, state *projections.State) (err error) {
	var pending []events.Commit
	a.head, err = a.engine.options.Log.Read(ctx, a.slug, state.Position.Seq, func(commit events.Commit) error {
		a.snapshots.eventsSince += len(commit.Events)
		pending = append(pending, commit)
		if len(pending) == replayBatch || len(commit.Events) > largeCommitEvents {
			state = state.With(pending...)
			pending = nil
		}
		return nil
	})
	if err != nil {
		return err
	}
	a.state.Store(state.With(pending...))
	_, err = a.engine.options.Env.Vault.Open(a.State().Account.KeyCheck)
	return err
}

// LoadSnapshot returns an account's snapshot, provided that the log can be replayed from the snapshot's position.
func LoadSnapshot(ctx context.Context, log Log, account events.AccountSlug) (*projections.State, error) {
	data, err := log.LoadSnapshot(ctx, account)
	if err != nil {
		return nil, err
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if unzipped.Comment != snapshotVersion() {
		return nil, fmt.Errorf("%w: another version of Muster wrote it", ErrOutdatedSnapshot)
	}
	state, err := projections.Load(unzipped)
	if err != nil {
		return nil, err
	}
	// Read to the end, where gzip verifies its checksum.
	if _, err := io.Copy(io.Discard, unzipped); err != nil {
		return nil, err
	}
	if held, err := log.Holds(ctx, account, state.Position); !held {
		return nil, cmp.Or(err, fmt.Errorf("%w: the log cannot be read on from it", ErrOutdatedSnapshot))
	}
	return state, nil
}

// snapshotIfDue saves in the background: a committed state never changes, so paging need not wait.
func (a *Account) snapshotIfDue() {
	state := a.State()
	threshold := max(a.engine.options.SnapshotEvery, eventsPerAlertHeld*state.Alerts.Len())
	if a.snapshots.eventsSince < threshold || len(a.snapshots.saving) > 0 {
		return
	}
	a.snapshots.saving <- struct{}{}
	a.snapshots.eventsSince = 0
	a.engine.running.Go(func() {
		defer drain(a.snapshots.saving)
		a.saveSnapshot(state)
	})
}

func (a *Account) snapshotAtStop() {
	if a.snapshots.eventsSince > a.engine.options.SnapshotEvery/stopDivisor && !a.failing.Load() {
		a.snapshots.saving <- struct{}{}
		defer drain(a.snapshots.saving)
		a.saveSnapshot(a.State())
	}
}

func (a *Account) saveSnapshot(state *projections.State) {
	ctx, cancel := context.WithTimeout(context.Background(), snapshotTimeout)
	defer cancel()
	var data bytes.Buffer
	zipped, _ := gzip.NewWriterLevel(&data, gzip.BestSpeed) // The level is valid.
	zipped.Comment = snapshotVersion()
	err := errors.Join(state.Save(zipped), zipped.Close())
	if err == nil {
		err = a.engine.options.Log.SaveSnapshot(ctx, a.slug, &data)
	}
	if err != nil {
		a.logger.Warn("cannot save a snapshot; the next start will replay more", "error", err)
	}
}
