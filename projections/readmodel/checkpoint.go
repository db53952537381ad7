package readmodel

import (
	"context"
	"database/sql"
	"errors"

	"github.com/muster-oncall/muster/events"
)

var errCheckpointMoved = errors.New("someone else has changed the read models")

// checkpoint is the log position that an account's rows have reached. It is written in the same transaction as the rows.
type checkpoint struct {
	events.Position
	events int64
}

func (s session) checkpoint(ctx context.Context) (checkpoint, error) {
	err := s.exec(ctx, "INSERT INTO checkpoints (account, seq, event_id, events) VALUES (?, 0, '', 0) ON CONFLICT (account) DO NOTHING", s.account)
	if err != nil {
		return checkpoint{}, err
	}
	found, err := selectAll(ctx, s, func(rows *sql.Rows) (checkpoint, error) {
		var c checkpoint
		err := rows.Scan(&c.Seq, &c.Event, &c.events)
		return c, err
	}, "SELECT seq, event_id, events FROM checkpoints WHERE account = ?", s.account)
	if err != nil {
		return checkpoint{}, err
	}
	if len(found) == 0 {
		return checkpoint{}, errCheckpointMoved
	}
	return found[0], nil
}

// moveCheckpoint fails if the checkpoint is not where this projector left it.
func (s session) moveCheckpoint(ctx context.Context, from, to checkpoint) error {
	query := s.store.bind("UPDATE checkpoints SET seq = ?, event_id = ?, indexed_event_id = ?, events = ? WHERE account = ? AND event_id = ?")
	result, err := s.sql.ExecContext(ctx, query, int64(to.Seq), string(to.Event), string(to.Event), to.events, s.account, string(from.Event))
	if err != nil {
		return err
	}
	if moved, err := result.RowsAffected(); err != nil || moved != 1 {
		return errors.Join(errCheckpointMoved, err)
	}
	return nil
}

func (s session) deleteRows(ctx context.Context) error {
	for _, name := range accountTables {
		if err := s.exec(ctx, "DELETE FROM "+name+" WHERE account = ?", s.account); err != nil {
			return err
		}
	}
	return nil
}
