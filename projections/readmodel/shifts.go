package readmodel

import (
	"context"
	"database/sql"
	"strconv"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

var (
	shiftsTable      = table{name: "shifts", key: []string{"schedule_id", "started_at"}, changing: []string{"user_id", "override", "for_user_id"}}
	addedShiftsTable = table{
		name: "added_shifts", key: []string{"schedule_id", "lane", "started_at"}, changing: []string{"user_id", "override", "for_user_id", "shadow"},
	}
)

func (s session) applyShifts(ctx context.Context, e events.Event) error {
	data, ok := e.Data.(events.HandedOver)
	if !ok {
		return nil
	}
	var first, added [][]any
	for _, shift := range data.Shifts {
		schedule, at := string(data.Schedule), shift.At.UnixMicro()
		if shift.Lane == 0 {
			first = append(first, []any{schedule, at, string(shift.User), shift.Override, string(shift.For)})
		} else {
			added = append(added, []any{schedule, int64(shift.Lane), at, string(shift.User), shift.Override, string(shift.For), shift.Shadow})
		}
	}
	if err := s.write(ctx, shiftsTable, first...); err != nil {
		return err
	}
	return s.write(ctx, addedShiftsTable, added...)
}

// ShiftStarts returns a schedule's hand-overs, lane by lane. For each lane, they run from the last at
// or before a period to the first after it, and there are at most limit of them.
func (m *Models) ShiftStarts(ctx context.Context, state *projections.State, id events.ScheduleID, period Period, limit int) ([]events.ShiftStart, error) {
	lanes := 1
	if schedule := state.Schedules.Get(id); schedule != nil {
		lanes += len(schedule.AddedLanes)
	}
	return read(ctx, m, state, func(ctx context.Context, s session) (starts []events.ShiftStart, _ error) {
		for lane := range lanes {
			more, err := s.laneStarts(ctx, id, lane, period, limit)
			if err != nil {
				return nil, err
			}
			starts = append(starts, more...)
		}
		return starts, nil
	})
}

func (s session) laneStarts(ctx context.Context, id events.ScheduleID, lane int, period Period, limit int) ([]events.ShiftStart, error) {
	shadow, own := "FALSE", " FROM shifts WHERE account = ? AND schedule_id = ? AND started_at"
	if lane > 0 {
		shadow, own = "shadow", " FROM added_shifts WHERE account = ? AND schedule_id = ? AND lane = "+strconv.Itoa(lane)+" AND started_at"
	}
	return selectAll(ctx, s, func(rows *sql.Rows) (events.ShiftStart, error) {
		shift := events.ShiftStart{Lane: lane}
		err := rows.Scan(&shift.User, instant{&shift.At}, &shift.Override, &shift.For, &shift.Shadow)
		return shift, err
	}, "SELECT user_id, started_at, override, for_user_id, "+shadow+own+" BETWEEN COALESCE((SELECT max(started_at)"+own+" <= ?), 0)"+
		" AND COALESCE((SELECT min(started_at)"+own+" >= ?), ?) ORDER BY started_at LIMIT ?",
		s.account, string(id), s.account, string(id), period.From.UnixMicro(), s.account, string(id), period.To.UnixMicro(), period.To.UnixMicro(), limit)
}

// SchedulesServed returns the schedules that a user has ever had a shift on.
func (m *Models) SchedulesServed(ctx context.Context, state *projections.State, user events.UserID) ([]events.ScheduleID, error) {
	const own = " WHERE account = ? AND user_id = ?"
	return read(ctx, m, state, func(ctx context.Context, s session) ([]events.ScheduleID, error) {
		return selectAll(ctx, s, scanOne[events.ScheduleID], "SELECT schedule_id FROM shifts"+own+" UNION SELECT schedule_id FROM added_shifts"+own,
			s.account, string(user), s.account, string(user))
	})
}
