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
