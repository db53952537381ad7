package readmodel

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
)

// RolesInTable reads the table of memberships, which only an operator's own queries do otherwise.
func (s *Store) RolesInTable(ctx context.Context, team events.TeamID, at time.Time) ([]events.Role, error) {
	return selectAll(ctx, s.session(""), scanOne[events.Role],
		"SELECT role FROM memberships WHERE team_id = ? AND valid_from <= ? AND (valid_to IS NULL OR valid_to > ?) ORDER BY user_id",
		string(team), at.UnixMicro(), at.UnixMicro())
}

// BatchEvents is the size of a full transaction.
const BatchEvents = batchEvents

// Awaited reports whether a reader is waiting for an account's rows.
func (m *Models) Awaited(account events.AccountSlug) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.readers[account] > 0
}

// ForgetIndexes leaves the rows as the first release writes them, with neither search terms nor samples.
func (s *Store) ForgetIndexes(ctx context.Context) error {
	for _, statement := range []string{"DELETE FROM alert_terms", "DELETE FROM sample_chunks", "UPDATE checkpoints SET indexed_event_id = ''"} {
		if _, err := s.db.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// Vacuum does what an operator may do to win back space.
func (s *Store) Vacuum(ctx context.Context) error {
	_, err := s.db.ExecContext(ctx, "VACUUM")
	return err
}

// DeleteAlert removes a row, as retention does.
func (s *Store) DeleteAlert(ctx context.Context, id events.AlertID) error {
	return s.session("").exec(ctx, "DELETE FROM alerts WHERE id = ?", string(id))
}
