package server

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/engine"
)

// diskReserve is left free, since JetStream shuts down when a write of its own fails.
const diskReserve = 16 << 20

const recheckDiskEvery = 200 * time.Millisecond

// embeddedLog refuses a commit that the disk has no room for.
type embeddedLog struct {
	*eventlog.Log
	dir string
}

func (l embeddedLog) Append(ctx context.Context, account events.AccountSlug, head eventlog.Head, list []events.Event) (events.Commit, error) {
	if freeBytes(l.dir) < diskReserve {
		return events.Commit{}, engine.ErrNoRoom
	}
	return l.Log.Append(ctx, account, head, list)
}

// keepStore brings the embedded store back after a write has failed all the same, as a producer's own publish can.
func (s *Server) keepStore(ctx context.Context) {
	for trouble := s.broker.Trouble(); ; {
		select {
		case <-trouble:
		case <-ctx.Done():
			return
		}
		// The pause comes first, since the store reports a failure before it has finished stopping.
		for revived := false; !revived; {
			select {
			case <-time.After(recheckDiskEvery):
				revived = freeBytes(s.config.DataDir) >= diskReserve && s.broker.Revive()
			case <-ctx.Done():
				return
			}
		}
	}
}
