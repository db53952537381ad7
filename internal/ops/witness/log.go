package witness

import (
	"context"
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/engine"
)

// Log records each commit in the witness before the engine can acknowledge it, and refuses to read an account that has lost a commit.
type Log struct {
	engine.Log
	Stream  *eventlog.Log
	Witness *Witness
	// Peers is nil for a server outside a cluster.
	Peers *Peers
}

// Append implements [engine.Log].
func (l Log) Append(ctx context.Context, account events.AccountSlug, head eventlog.Head, list []events.Event) (events.Commit, error) {
	commit, err := l.Log.Append(ctx, account, head, list)
	if err == nil {
		l.record(commit)
	}
	return commit, err
}

// Read implements [engine.Log]. The engine reads before its first write and after each failed write, so this check guards the writes too.
func (l Log) Read(ctx context.Context, account events.AccountSlug, after events.Seq, visit func(events.Commit) error) (eventlog.Head, error) {
	if err := l.Witness.Check(ctx, l.Stream, account); err != nil {
		return eventlog.Head{}, err
	}
	// A commit whose acknowledgement from NATS was lost is reported as stored once it has been read back, so it must be recorded too.
	var last events.Commit
	head, err := l.Log.Read(ctx, account, after, func(commit events.Commit) error {
		last = commit
		return visit(commit)
	})
	if last.Seq > 0 {
		l.record(last)
	}
	return head, err
}

func (l Log) record(commit events.Commit) {
	l.Witness.record(commit.Account, commit.After, commit.End())
	if l.Peers != nil {
		l.Peers.publish(commit)
	}
}

// Check returns [eventlog.ErrDamaged] if the log lacks the account's last acknowledged commit.
func (w *Witness) Check(ctx context.Context, log *eventlog.Log, account events.AccountSlug) error {
	at := w.markOf(account)
	reached, err := log.Reaches(ctx, account, at)
	if err == nil && !reached {
		err = fmt.Errorf("%w: account %s has lost commit %d, which was acknowledged; stop every node, and start one for the details",
			eventlog.ErrDamaged, account, at.Seq)
	}
	return err
}
