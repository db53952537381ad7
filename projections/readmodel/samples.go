package readmodel

import (
	"context"
	"database/sql"
	"errors"
	"hash/fnv"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Reports read samples: about a dozen bytes for each alert and delivery, stored in chunks. Sums for each day
// could give neither a median, nor the days of the reader's zone.

// series says what a sample is of.
type series string

const (
	alertSeries    series = "alerts"
	deliverySeries series = "deliveries"
)

// class identifies the alerts that the same readers see. Access can change at any time, so a sample keeps everything that access depends on.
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

// sample is what reports need of one alert or delivery.
type sample struct {
	position int64
	class
	// part is an alert's severity, or a delivery's user.
	part   string
	values sampleValues
}

// sampleValues begin with flags. For an alert, its occurrences and its milliseconds to acknowledge and to resolve follow.
// For a delivery, a hash of its bundle's ID follows, or zero.
type sampleValues [4]uint64

const positionsPerMilli = 1000

// timeOf returns the time in an ID.
func timeOf[ID ~string](id ID) time.Time {
	parsed, _ := ulid.Parse(string(id)) // The log holds no other IDs.
	return parsed.Timestamp().UTC()
}

func hashOf[ID ~string](id ID) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(id))
	return hash.Sum64()
}

// positionOf is the time in an ID, in microseconds. Its last digits are a hash, so that a chunk can be split even if the clock has stood still.
func positionOf[ID ~string](id ID) int64 {
	return timeOf(id).UnixMilli()*positionsPerMilli + int64(hashOf(id)%positionsPerMilli)
}

// firstPosition returns a lower bound for the positions of the samples at or after a time.
func firstPosition(at time.Time) int64 {
	return max(at.Add(time.Millisecond-1).UnixMilli(), 0) * positionsPerMilli
}

// sampleChange adds a sample with the sign 1, and takes it away with -1.
type sampleChange struct {
	sample
	sign int64
}

type sampleChanges []sampleChange

func (c *sampleChanges) addAlert(a *projections.Alert, sign int64) {
	if a != nil {
		*c = append(*c, sampleChange{sample{positionOf(a.ID), classOf(a), string(a.Severity), alertValues(a)}, sign})
	}
}

// addDelivery counts only what went to a person about an alert.
func (c *sampleChanges) addDelivery(d *projections.Delivery, classes map[events.AlertID]class, sign int64) {
	if d == nil || d.User == "" || d.Pending() || d.State == events.DeliveryStateCancelled {
		return
	}
	if of, known := classes[d.Alert]; known {
		*c = append(*c, sampleChange{sample{positionOf(d.ID), of, string(d.User), deliveryValues(d)}, sign})
	}
}

// applySamples updates the samples. It must run before the given rows are written.
func (s session) applySamples(
	ctx context.Context, alerts folding[events.AlertID, *projections.Alert], deliveries folding[events.DeliveryID, *projections.Delivery],
) error {
	var ofAlerts, ofDeliveries sampleChanges
	before, after := map[events.AlertID]class{}, map[events.AlertID]class{}
	var moved []events.AlertID
	for _, alert := range alerts.changed {
		old := alerts.stored[alert.ID]
		ofAlerts.addAlert(old, -1)
		ofAlerts.addAlert(alert, 1)
		after[alert.ID] = classOf(alert)
		if old != nil {
			before[alert.ID] = classOf(old)
			if before[alert.ID] != after[alert.ID] {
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
		ofDeliveries.addDelivery(delivery, before, -1)
		ofDeliveries.addDelivery(delivery, after, 1)
	}
	for _, delivery := range deliveries.changed {
		ofDeliveries.addDelivery(deliveries.stored[delivery.ID], after, -1)
		ofDeliveries.addDelivery(delivery, after, 1)
	}
	return errors.Join(s.writeSamples(ctx, alertSeries, ofAlerts), s.writeSamples(ctx, deliverySeries, ofDeliveries))
}

func (s session) writeSamples(ctx context.Context, series series, list sampleChanges) error {
	list = list.netted()
	if err := s.addToDays(ctx, series, list); err != nil {
		return err
	}
	return s.changeChunks(ctx, series, list)
}

// dropSamples removes the samples and the daily sums before a midnight.
func (s session) dropSamples(ctx context.Context, series series, before time.Time) error {
	if err := s.exec(ctx, "DELETE FROM "+dayTables[series].name+" WHERE account = ? AND day < ?", s.account, before.UnixMicro()); err != nil {
		return err
	}
	return s.dropChunks(ctx, series, firstPosition(before))
}

// classesOf looks up the classes of the deliveries' alerts, except for the alerts in known.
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
