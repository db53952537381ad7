package readmodel

import (
	"context"
	"database/sql"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

var shiftsTable = table{name: "shifts", key: []string{"schedule_id", "started_at"}, changing: []string{"user_id", "override"}}

func (s session) applyShifts(ctx context.Context, e events.Event) error {
	data, ok := e.Data.(events.HandedOver)
	if !ok {
		return nil
	}
	return writeAll(ctx, s, shiftsTable, data.Shifts, func(shift events.ShiftStart) []any {
		return []any{string(data.Schedule), shift.At.UnixMicro(), string(shift.User), shift.Override}
	})
}

// ShiftStarts returns a schedule's hand-overs, from the last at or before a period to the first after it, and at most limit of them.
func (m *Models) ShiftStarts(ctx context.Context, state *projections.State, id events.ScheduleID, period Period, limit int) ([]events.ShiftStart, error) {
	const own = " FROM shifts WHERE account = ? AND schedule_id = ? AND started_at"
	return read(ctx, m, state, func(ctx context.Context, s session) ([]events.ShiftStart, error) {
		return selectAll(ctx, s, func(rows *sql.Rows) (shift events.ShiftStart, err error) {
			err = rows.Scan(&shift.User, instant{&shift.At}, &shift.Override)
			return shift, err
		}, "SELECT user_id, started_at, override"+own+" BETWEEN COALESCE((SELECT max(started_at)"+own+" <= ?), 0)"+
			" AND COALESCE((SELECT min(started_at)"+own+" >= ?), ?) ORDER BY started_at LIMIT ?",
			s.account, string(id), s.account, string(id), period.From.UnixMicro(), s.account, string(id), period.To.UnixMicro(), period.To.UnixMicro(), limit)
	})
}

// SchedulesServed returns the schedules that a user has ever had a shift on.
func (m *Models) SchedulesServed(ctx context.Context, state *projections.State, user events.UserID) ([]events.ScheduleID, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]events.ScheduleID, error) {
		return selectAll(ctx, s, scanOne[events.ScheduleID], "SELECT DISTINCT schedule_id FROM shifts WHERE account = ? AND user_id = ?", s.account, string(user))
	})
}
