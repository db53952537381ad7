package eventlog

import (
	"context"
	"errors"

	"github.com/muster-oncall/muster/events"
)

// Salvage is like Read from zero, but continues past a hole. The next commit's After then names a commit that visit has not received.
func (l *Log) Salvage(ctx context.Context, account events.AccountSlug, visit func(events.Commit) error) error {
	end, err := l.End(ctx, account)
	if err != nil || end == 0 {
		return err
	}
	floor, kept, err := l.keptFloor(ctx, account)
	if err == nil && kept && floor > 0 {
		err = l.Kept(ctx, account, floor, visit)
	}
	if err != nil {
		return err
	}
	messages := &cursor{log: l, account: account, fetchLimit: firstFetchLimit}
	defer messages.close(ctx)
	var headers chain
	var data []byte
	for messages.last < end {
		m, err := messages.next(ctx)
		if err != nil {
			return err
		}
		if m.part == 1 {
			data = nil
		}
		data = append(data, m.data...)
		if !headers.add(m) {
			continue
		}
		commit, err := decodeCommit(account, m.after, m.seq, data)
		if errors.Is(err, ErrDamaged) {
			continue
		} else if err == nil {
			err = visit(commit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
