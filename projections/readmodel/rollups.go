package readmodel

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Reports read sums for each day in UTC, so their cost follows the number of days and not of alerts. Access
// can change at any time, so the sums are kept apart by all that it depends on: source and audiences.

const day = 24 * time.Hour

// AlertFigures are sums over some alerts.
type AlertFigures struct {
	Alerts, Occurrences, Unroutable     int64
	Acknowledged, AcknowledgeMillis     int64
	Resolved, ResolveMillis             int64
	AcknowledgeMet, AcknowledgeBreached int64
	ResolveMet, ResolveBreached         int64
}

func (f *AlertFigures) counters() []*int64 {
	return []*int64{
		&f.Alerts, &f.Occurrences, &f.Unroutable, &f.Acknowledged, &f.AcknowledgeMillis, &f.Resolved, &f.ResolveMillis,
		&f.AcknowledgeMet, &f.AcknowledgeBreached, &f.ResolveMet, &f.ResolveBreached,
	}
}

// DeliveryFigures count some deliveries. Pages and Notices are those that were delivered.
type DeliveryFigures struct{ Pages, NightPages, Notices, Failed, Skipped int64 }

func (f *DeliveryFigures) counters() []*int64 {
	return []*int64{&f.Pages, &f.NightPages, &f.Notices, &f.Failed, &f.Skipped}
}

// Add adds other figures to these.
func (f *AlertFigures) Add(other AlertFigures) { addFigures(f, &other, 1) }

// Add adds other figures to these.
func (f *DeliveryFigures) Add(other DeliveryFigures) { addFigures(f, &other, 1) }

type figures[F any] interface {
	*F
	counters() []*int64
}

func addFigures[F any, P figures[F]](to, from P, sign int64) {
	parts := from.counters()
	for i, sum := range to.counters() {
		*sum += sign * *parts[i]
	}
}

var (
	alertDaysTable = table{
		name: "alert_days", key: []string{"day", "source_id", "audience_key", "severity"}, fixed: []string{"audiences"},
		summed: []string{
			"alerts", "occurrences", "unroutable", "acknowledged", "acknowledge_ms", "resolved", "resolve_ms",
			"acknowledge_met", "acknowledge_breached", "resolve_met", "resolve_breached",
		},
	}
	deliveryDaysTable = table{
		name: "delivery_days", key: []string{"day", "source_id", "audience_key", "user_id"}, fixed: []string{"audiences"},
		summed: []string{"pages", "night_pages", "notices", "failed", "skipped"},
	}
)

// class is the alerts that the same readers see.
type class struct {
	source    events.SourceID
	audiences string
}

func classOf(alert *projections.Alert) class {
	var list []string
	for _, audience := range alert.Audiences() {
		list = append(list, string(audience))
	}
	slices.Sort(list)
	return class{alert.Source, strings.Join(list, " ")}
}

// bucket is one row of sums. Its part is a severity or a user.
type bucket struct {
	day int64
	class
	part string
}

// dayOf goes by the time in an ID, so that part of a day is a range of the primary key.
func dayOf[ID ~string](id ID) int64 {
	parsed, _ := ulid.Parse(string(id)) // The log holds no other IDs.
	return parsed.Timestamp().Truncate(day).UnixMicro()
}

type sums[F comparable, P figures[F]] map[bucket]P

type (
	alertSums    = sums[AlertFigures, *AlertFigures]
	deliverySums = sums[DeliveryFigures, *DeliveryFigures]
)

func (s sums[F, P]) add(to bucket, more F, sign int64) {
	if s[to] == nil {
		s[to] = new(F)
	}
	addFigures(s[to], P(&more), sign)
}

func one(counts bool) int64 {
	if counts {
		return 1
	}
	return 0
}

func countAlert(into alertSums, a *projections.Alert, sign int64) {
	if a == nil {
		return
	}
	acknowledge, resolve := a.Clock(events.ClockAcknowledge).State, a.Clock(events.ClockResolve).State
	into.add(bucket{dayOf(a.ID), classOf(a), string(a.Severity)}, AlertFigures{
		Alerts: 1, Occurrences: int64(a.Count), Unroutable: one(a.Unroutable != ""),
		Acknowledged: one(!a.FirstAcknowledgedAt.IsZero()), AcknowledgeMillis: max(a.FirstAcknowledgedAt.Sub(a.Triggered.At), 0).Milliseconds(),
		Resolved: one(!a.Resolved.At.IsZero()), ResolveMillis: max(a.Resolved.At.Sub(a.Triggered.At), 0).Milliseconds(),
		AcknowledgeMet: one(acknowledge == projections.ClockMet), AcknowledgeBreached: one(acknowledge == projections.ClockBreached),
		ResolveMet: one(resolve == projections.ClockMet), ResolveBreached: one(resolve == projections.ClockBreached),
	}, sign)
}

// countDelivery counts only what went to a person about an alert.
func countDelivery(into deliverySums, d *projections.Delivery, classes map[events.AlertID]class, sign int64) {
	if d == nil || d.User == "" || d.Pending() {
		return
	}
	if of, known := classes[d.Alert]; known {
		delivered := d.State == events.DeliveryStateDelivered
		into.add(bucket{dayOf(d.ID), of, string(d.User)}, DeliveryFigures{
			Pages: one(delivered && d.Message.Pages()), NightPages: one(delivered && d.Night), Notices: one(delivered && !d.Message.Pages()),
			Failed: one(d.State == events.DeliveryStateFailed), Skipped: one(d.State == events.DeliveryStateSkipped),
		}, sign)
	}
}

// write adds the sums to those that are stored. A row of zeros goes, so that the rows do not depend on how events were batched.
func (s sums[F, P]) write(ctx context.Context, tx session, t table) error {
	var rows, shrunk [][]any
	for at, sum := range s {
		if *sum == *new(F) {
			continue
		}
		// The audiences themselves can be too long for an index.
		digest := sha256.Sum256([]byte(at.audiences))
		row, shrinks := []any{at.day, string(at.source), hex.EncodeToString(digest[:12]), at.part, at.audiences}, false
		for _, counter := range sum.counters() {
			row, shrinks = append(row, *counter), shrinks || *counter < 0
		}
		rows = append(rows, row)
		if shrinks {
			shrunk = append(shrunk, append([]any{tx.account}, row[:len(t.key)]...))
		}
	}
	err := tx.write(ctx, t, rows...)
	empty := "DELETE FROM " + t.name + " WHERE account = ? AND " + strings.Join(t.key, " = ? AND ") + " = ? AND " + strings.Join(t.summed, " = 0 AND ") + " = 0"
	for i := 0; i < len(shrunk) && err == nil; i++ {
		err = tx.exec(ctx, empty, shrunk[i]...)
	}
	return err
}

// applyRollups must come before the rows that it is given are written.
func (s session) applyRollups(
	ctx context.Context, alerts folding[events.AlertID, *projections.Alert], deliveries folding[events.DeliveryID, *projections.Delivery],
) error {
	alertChange, deliveryChange := alertSums{}, deliverySums{}
	before, after := map[events.AlertID]class{}, map[events.AlertID]class{}
	var moved []events.AlertID
	for _, alert := range alerts.changed {
		old := alerts.stored[alert.ID]
		countAlert(alertChange, old, -1)
		countAlert(alertChange, alert, 1)
		after[alert.ID] = classOf(alert)
		if old != nil {
			if before[alert.ID] = classOf(old); before[alert.ID] != after[alert.ID] {
				moved = append(moved, alert.ID)
			}
		}
	}
	others, err := s.classesOf(ctx, deliveries.changed, after)
	if err != nil {
		return err
	}
	maps.Copy(after, others)
	// Whoever comes to see an alert sees its earlier deliveries too.
	earlier, err := selectBy(ctx, s, scanDelivery, selectDeliveries, "alert_id", moved)
	if err != nil {
		return err
	}
	for _, delivery := range earlier {
		countDelivery(deliveryChange, delivery, before, -1)
		countDelivery(deliveryChange, delivery, after, 1)
	}
	for _, delivery := range deliveries.changed {
		countDelivery(deliveryChange, deliveries.stored[delivery.ID], after, -1)
		countDelivery(deliveryChange, delivery, after, 1)
	}
	return errors.Join(alertChange.write(ctx, s, alertDaysTable), deliveryChange.write(ctx, s, deliveryDaysTable))
}

// classesOf looks up the alerts of some deliveries, other than the known ones.
func (s session) classesOf(ctx context.Context, deliveries []*projections.Delivery, known map[events.AlertID]class) (map[events.AlertID]class, error) {
	var ids []events.AlertID
	for _, delivery := range deliveries {
		if _, ok := known[delivery.Alert]; !ok && !delivery.Pending() {
			ids = append(ids, delivery.Alert)
		}
	}
	slices.Sort(ids)
	classes := map[events.AlertID]class{}
	_, err := selectBy(ctx, s, func(rows *sql.Rows) (id events.AlertID, err error) {
		var of class
		err = rows.Scan(&id, &of.source, &of.audiences)
		classes[id] = of
		return id, err
	}, "SELECT id, source_id, audiences FROM alerts", "id", slices.Compact(ids))
	return classes, err
}
