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
	// Raise foldVersion when the same events come to give another state of the same shape, or Save another form.
	foldVersion = 2

	defaultSnapshotEvery = 100_000
	// A snapshot costs time in proportion to the state, so a large state waits for more events.
	eventsPerAlertHeld = 10
	// At a clean stop, a snapshot is worth taking after this share of the usual number of events.
	stopShare       = 100
	snapshotTimeout = time.Minute
)

// snapshotVersion changes by itself with the shape of the state and with the vocabulary.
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

// ErrOutdatedSnapshot means that a snapshot is sound, and of no use to this version or this log.
var ErrOutdatedSnapshot = errors.New("the snapshot is outdated")

type snapshots struct {
	eventsSince int
	// saving is full while a save is under way. It is no mutex, since waiting for one stops a fake clock.
	saving chan struct{}
}

// load builds the state from the snapshot, if there is a good one, and the commits after it.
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
	// Commits are applied some at a time, which saves copying the tables' paths for each.
	var pending []events.Commit
	a.head, err = a.engine.options.Log.Read(ctx, a.slug, state.Position.Seq, func(commit events.Commit) error {
		a.snapshots.eventsSince += len(commit.Events)
		if pending = append(pending, commit); len(pending) == 64 || len(commit.Events) > 1000 {
			state, pending = state.With(pending...), nil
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

// LoadSnapshot returns an account's snapshot, if it has one that its log can be read on from.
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
	// The checksum is at the very end.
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
	if a.snapshots.eventsSince < max(a.engine.options.SnapshotEvery, eventsPerAlertHeld*state.Alerts.Len()) || len(a.snapshots.saving) > 0 {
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
	if a.snapshots.eventsSince > a.engine.options.SnapshotEvery/stopShare && !a.failing.Load() {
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
