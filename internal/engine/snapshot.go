package engine

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/secrets"
	"github.com/muster-oncall/muster/projections"
)

const (
	// Raise foldVersion when the same events come to give another state of the same shape.
	foldVersion = 1

	defaultSnapshotEvery = 100_000
	// A snapshot costs time in proportion to the state, so a large state waits for more events.
	eventsPerAlertHeld = 20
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

type snapshots struct {
	eventsSince int
	saving      sync.Mutex
}

// load builds the state from the snapshot, if there is a good one, and the commits after it.
func (a *Account) load(ctx context.Context) error {
	state, err := a.loadSnapshot(ctx)
	if err != nil {
		if !errors.Is(err, eventlog.ErrNoSnapshot) {
			a.logger.Warn("replaying the whole log, since the snapshot cannot be used", "error", err)
		}
		state = &projections.State{}
	}
	a.head, err = a.engine.options.Log.Read(ctx, a.slug, state.Position.Seq, func(commit events.Commit) error {
		state = state.With(commit)
		a.snapshots.eventsSince += len(commit.Events)
		return nil
	})
	if err != nil {
		return err
	}
	a.state.Store(state)
	_, err = a.engine.options.Env.Vault.Open(state.Account.KeyCheck)
	return err
}

func (a *Account) loadSnapshot(ctx context.Context) (*projections.State, error) {
	data, err := a.engine.options.Log.LoadSnapshot(ctx, a.slug)
	if err != nil {
		return nil, err
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if unzipped.Comment != snapshotVersion() {
		return nil, errors.New("another version of Muster wrote it")
	}
	state := new(projections.State)
	if err := json.NewDecoder(unzipped).Decode(state); err != nil {
		return nil, err
	}
	if held, err := a.engine.options.Log.Holds(ctx, a.slug, state.Position); !held {
		return nil, errors.Join(errors.New("it is not of this log"), err)
	}
	return state, nil
}

// snapshotIfDue saves in the background: a committed state never changes, so paging need not wait.
func (a *Account) snapshotIfDue() {
	state := a.State()
	if a.snapshots.eventsSince < max(a.engine.options.SnapshotEvery, eventsPerAlertHeld*state.Alerts.Len()) || !a.snapshots.saving.TryLock() {
		return
	}
	a.snapshots.eventsSince = 0
	a.engine.running.Go(func() {
		defer a.snapshots.saving.Unlock()
		a.saveSnapshot(state)
	})
}

func (a *Account) snapshotAtStop() {
	if a.snapshots.eventsSince > a.engine.options.SnapshotEvery/stopShare && !a.failing.Load() {
		a.snapshots.saving.Lock()
		defer a.snapshots.saving.Unlock()
		a.saveSnapshot(a.State())
	}
}

func (a *Account) saveSnapshot(state *projections.State) {
	ctx, cancel := context.WithTimeout(context.Background(), snapshotTimeout)
	defer cancel()
	var data bytes.Buffer
	zipped, _ := gzip.NewWriterLevel(&data, gzip.BestSpeed) // The level is valid.
	zipped.Comment = snapshotVersion()
	err := errors.Join(json.NewEncoder(zipped).Encode(state), zipped.Close())
	if err == nil {
		err = a.engine.options.Log.SaveSnapshot(ctx, a.slug, &data)
	}
	if err != nil {
		a.logger.Warn("cannot save a snapshot; the next start will replay more", "error", err)
	}
}
