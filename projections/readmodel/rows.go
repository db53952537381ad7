package readmodel

import (
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

var (
	accountTables = []string{
		"users", "teams", "memberships", "resource_teams", "team_activity", "alerts", "alert_audience", "deliveries", "event_index",
		"alert_events", "changes", "shifts", "added_shifts", "alert_days", "delivery_days", chunksTable.name,
	}

	usersTable       = table{name: "users", key: []string{"id"}, changing: []string{"username", "name", "role", "deleted"}}
	teamsTable       = table{name: "teams", key: []string{"id"}, changing: []string{"slug", "name", "parent", "private", "deleted"}}
	tiesTable        = table{name: "resource_teams", key: []string{"team_id", "resource_id", "owns"}, fixed: []string{"kind"}, changing: []string{"level"}}
	membershipsTable = table{name: "memberships", key: []string{"team_id", "user_id", "event_id"}, fixed: []string{"role", "joined_at", "valid_from"}}
	audienceTable    = table{name: "alert_audience", key: []string{"audience_id", "alert_id"}}
	eventIndexTable  = table{name: "event_index", key: []string{"type", "event_id"}, fixed: []string{"seq"}}

	alertsTable = table{
		name: "alerts", key: []string{"id"}, fixed: []string{"source_id", "triggered_at"},
		changing: []string{"severity", "state", "unroutable", "acknowledged_at", "resolved_at", "audiences", "search", "record"},
	}
	deliveriesTable = table{
		name: "deliveries", key: []string{"id"},
		fixed:    []string{"alert_id", "user_id", "team_id", "contact_id", "channel", "via", "message", "about_id", "queued_at", "again"},
		changing: []string{"state", "reason", "detail", "attempts", "bundle_id", "night", "unconfirmed", "due", "updated_at"},
	}

	selectAlerts     = "SELECT record FROM alerts"
	selectDeliveries = "SELECT " + strings.Join(deliveriesTable.columns(), ", ") + " FROM deliveries"
)

func alertRow(a *projections.Alert) []any {
	record, _ := json.Marshal(a) // It holds only what was read from, or written as, JSON.
	return []any{
		string(a.ID), string(a.Source), a.Triggered.At.UnixMicro(),
		string(a.Severity), string(a.State), a.Unroutable != "", micros(a.Acknowledged.At), micros(a.Resolved.At),
		classOf(a).audiences, searchText(a), string(record),
	}
}

// searchText returns an alert's searchable text. It is lower-cased here because the two databases disagree on how to.
func searchText(a *projections.Alert) string {
	lines := []string{a.Summary, a.Key}
	for _, name := range slices.Sorted(maps.Keys(a.Labels)) {
		lines = append(lines, name+"="+a.Labels[name])
	}
	return strings.ToLower(strings.Join(append(lines, a.Details), "\n"))
}

func scanAlert(rows *sql.Rows) (*projections.Alert, error) {
	var record []byte
	if err := rows.Scan(&record); err != nil {
		return nil, err
	}
	alert := new(projections.Alert)
	return alert, json.Unmarshal(record, alert)
}

// scanContent reads only what a search tests, which takes half the time.
func scanContent(rows *sql.Rows) (*projections.Alert, error) {
	var record sql.RawBytes
	if err := rows.Scan(&record); err != nil {
		return nil, err
	}
	var part struct {
		ID events.AlertID `json:"id"`
		events.Identity
		events.Content
		Severity events.Severity `json:"severity"`
	}
	err := json.Unmarshal(record, &part)
	return &projections.Alert{ID: part.ID, Identity: part.Identity, Content: part.Content, Severity: part.Severity}, err
}

func deliveryRow(d *projections.Delivery) []any {
	via := make([]string, len(d.Via))
	for i, target := range d.Via {
		via[i] = string(target.Type) + ":" + target.ID + target.Mark()
	}
	var about events.ResourceID
	if d.Topic != nil {
		about = d.Topic.Resource
	}
	return []any{
		string(d.ID), string(d.Alert), string(d.User), string(d.Team), string(d.Contact), string(d.Channel), strings.Join(via, " "),
		string(d.Message), string(about), d.QueuedAt.UnixMicro(), d.Again,
		string(d.State), string(d.Reason), d.Detail, int64(d.Attempts), string(d.Bundle), d.Night, d.Unconfirmed, micros(d.Due), d.UpdatedAt.UnixMicro(),
	}
}

func scanDelivery(rows *sql.Rows) (*projections.Delivery, error) {
	var d projections.Delivery
	var via string
	var about events.ResourceID
	err := rows.Scan(&d.ID, &d.Alert, &d.User, &d.Team, &d.Contact, &d.Channel, &via, &d.Message, &about, instant{&d.QueuedAt}, &d.Again,
		&d.State, &d.Reason, &d.Detail, &d.Attempts, &d.Bundle, &d.Night, &d.Unconfirmed, instant{&d.Due}, instant{&d.UpdatedAt})
	if about != "" {
		d.Topic = &events.Topic{Resource: about}
	}
	for target := range strings.FieldsSeq(via) {
		kind, id, _ := strings.Cut(target, ":")
		id, descendants := strings.CutSuffix(id, events.DescendantsMark)
		id, next := strings.CutSuffix(id, events.NextMark)
		d.Via = append(d.Via, events.Target{Type: events.TargetType(kind), ID: id, Descendants: descendants, Next: next})
	}
	return &d, err
}

// micros returns a time as a column's value, which is null for the zero time.
func micros(at time.Time) any {
	if at.IsZero() {
		return nil
	}
	return at.UnixMicro()
}

// instant scans what micros wrote.
type instant struct{ into *time.Time }

func (i instant) Scan(value any) error {
	if n, ok := value.(int64); ok {
		*i.into = time.UnixMicro(n).UTC()
	}
	return nil
}
