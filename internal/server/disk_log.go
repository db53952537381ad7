package server

import (
	"bytes"
	"context"
	"io"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/engine"
)

// embeddedLog refuses the writes that the disk has no room for.
type embeddedLog struct {
	*eventlog.Log
	disk *disk
}

func (l embeddedLog) Append(ctx context.Context, account events.AccountSlug, head eventlog.Head, list []events.Event) (events.Commit, error) {
	// Finding a commit's size costs a second encoding.
	if !l.disk.isAmple() {
		data, err := events.Encode(list)
		if err != nil {
			return events.Commit{}, err
		}
		done, ok := l.disk.reserve(uint64(len(data)))
		if !ok {
			return events.Commit{}, engine.ErrNoRoom
		}
		defer done()
	}
	return l.Log.Append(ctx, account, head, list)
}

// SaveSnapshot stays out of the reserve: a missing snapshot only costs a replay.
func (l embeddedLog) SaveSnapshot(ctx context.Context, account events.AccountSlug, data io.Reader) error {
	snapshot, ok := data.(*bytes.Buffer)
	if !ok {
		snapshot = new(bytes.Buffer)
		if _, err := snapshot.ReadFrom(data); err != nil {
			return err
		}
	}
	if l.disk.low() || freeBytes(l.disk.dir) < diskReserve+uint64(snapshot.Len()) {
		return engine.ErrNoRoom
	}
	return l.Log.SaveSnapshot(ctx, account, snapshot)
}

// restartFailedStore restarts the embedded store after a failed write, which can happen if another program takes the free space first.
func (s *Server) restartFailedStore(ctx context.Context) {
	failures := s.broker.Errored()
	for {
		select {
		case <-failures:
		case <-ctx.Done():
			return
		}
		// The pause comes first, since the store reports a failure before it has finished stopping.
		for restarted := false; !restarted; {
			select {
			case <-time.After(recheckDiskEvery):
				restarted = s.disk.makeRoom(roomToOpen) && s.broker.RestartIfFailed()
				s.disk.storeDown.Store(!restarted)
			case <-ctx.Done():
				return
			}
		}
	}
}
