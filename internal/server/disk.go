package server

import (
	"context"
	"errors"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/engine"
)

// diskReserve is left free, since JetStream shuts down when a write of its own fails.
const diskReserve = 16 << 20

// embeddedLog refuses a commit that the disk has no room for, and restarts a store that has given up all the same.
type embeddedLog struct {
	*eventlog.Log
	dir    string
	revive func()
}

func (l embeddedLog) Append(ctx context.Context, account events.AccountSlug, head eventlog.Head, list []events.Event) (events.Commit, error) {
	if freeBytes(l.dir) < diskReserve {
		return events.Commit{}, engine.ErrNoRoom
	}
	commit, err := l.Log.Append(ctx, account, head, list)
	l.after(err)
	return commit, err
}

func (l embeddedLog) Read(ctx context.Context, account events.AccountSlug, after events.Seq, visit func(events.Commit) error) (eventlog.Head, error) {
	head, err := l.Log.Read(ctx, account, after, visit)
	l.after(err)
	return head, err
}

func (l embeddedLog) after(err error) {
	if err != nil && !errors.Is(err, eventlog.ErrConflict) && freeBytes(l.dir) >= diskReserve {
		l.revive()
	}
}
