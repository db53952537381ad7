package readmodel

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"time"
)

const day = 24 * time.Hour

// dayTables have sums for each day in UTC. Only operators' own queries read them.
var dayTables = map[series]table{
	alertSeries: {
		name: "alert_days", key: []string{"day", "source_id", "audience_key", "severity"}, fixed: []string{"audiences"},
		summed: []string{
			"alerts", "occurrences", "unroutable", "acknowledged", "acknowledge_ms", "resolved", "resolve_ms",
			"acknowledge_met", "acknowledge_breached", "resolve_met", "resolve_breached",
		},
	},
	deliverySeries: {
		name: "delivery_days", key: []string{"day", "source_id", "audience_key", "user_id"}, fixed: []string{"audiences"},
		summed: []string{"pages", "night_pages", "notices", "failed", "skipped"},
	},
}

// summed returns a sample's figures in the order of its table's columns.
func (series series) summed(values sampleValues) []int64 {
	if series == deliverySeries {
		f := values.deliveryFigures()
		return []int64{f.Pages, f.NightPages, f.Notices, f.Failed, f.Skipped}
	}
	f := values.alertFigures()
	return []int64{
		f.Alerts, f.Occurrences, f.Unroutable, f.Acknowledged, f.AcknowledgeMillis, f.Resolved, f.ResolveMillis,
		f.AcknowledgeMet, f.AcknowledgeBreached, f.ResolveMet, f.ResolveBreached,
	}
}

// dayKey is one row of sums.
type dayKey struct {
	day int64
	class
	part string
}

func (s *sample) dayKey() dayKey {
	return dayKey{s.position - s.position%day.Microseconds(), s.class, s.part}
}

// addToDays adds to the stored sums. A row of zeros is deleted, so that the rows do not depend on how events were batched.
func (s session) addToDays(ctx context.Context, series series, list sampleChanges) error {
	t := dayTables[series]
	sums := map[dayKey][]int64{}
	for _, c := range list {
		key := c.dayKey()
		sum := sums[key]
		if sum == nil {
			sum = make([]int64, len(t.summed))
			sums[key] = sum
		}
		for i, figure := range series.summed(c.values) {
			sum[i] += c.sign * figure
		}
	}
	var rows, shrunk [][]any
	for key, sum := range sums {
		if slices.Min(sum) == 0 && slices.Max(sum) == 0 {
			continue
		}
		// The audiences themselves can be too long for an index.
		digest := sha256.Sum256([]byte(key.audiences))
		row := []any{key.day, string(key.source), hex.EncodeToString(digest[:12]), key.part, key.audiences}
		for _, figure := range sum {
			row = append(row, figure)
		}
		rows = append(rows, row)
		if slices.Min(sum) < 0 {
			shrunk = append(shrunk, append([]any{s.account}, row[:len(t.key)]...))
		}
	}
	err := s.write(ctx, t, rows...)
	empty := "DELETE FROM " + t.name + " WHERE account = ? AND " + strings.Join(t.key, " = ? AND ") + " = ? AND " + strings.Join(t.summed, " = 0 AND ") + " = 0"
	for i := 0; i < len(shrunk) && err == nil; i++ {
		err = s.exec(ctx, empty, shrunk[i]...)
	}
	return err
}
