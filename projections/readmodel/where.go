package readmodel

import (
	"encoding/json"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// where collects the conditions of a query.
type where struct {
	session
	conditions []string
	args       []any
}

func (s session) where(column string) *where {
	return &where{session: s, conditions: []string{column + " = ?"}, args: []any{s.account}}
}

func (w *where) and(condition string, args ...any) {
	w.conditions, w.args = append(w.conditions, condition), append(w.args, args...)
}

// given adds a condition on one value, unless that is empty.
func (w *where) given(condition, value string) {
	if value != "" {
		w.and(condition, events.Clean(value))
	}
}

func (w *where) String() string { return " WHERE " + strings.Join(w.conditions, " AND ") }

// among returns a condition that a column of the account's rows is in a list. The list is one
// parameter, since someone can be in more teams than a statement can have parameters.
func among[T ~string](w *where, column string, list []T) string {
	encoded, _ := json.Marshal(append([]T{}, list...)) // Strings always encode.
	w.args = append(w.args, w.account, string(encoded))
	if w.store.postgres {
		return "account = ? AND " + column + " = ANY (ARRAY(SELECT json_array_elements_text(CAST(? AS json))))"
	}
	return "account = ? AND " + column + " IN (SELECT value FROM json_each(?))"
}

// sourcesOf and alertsOf return subqueries, whose parameters they add at once.
func (w *where) sourcesOf(scope projections.Scope) string {
	return "SELECT resource_id FROM resource_teams WHERE owns AND " + among(w, "team_id", scope.Owners) +
		" UNION ALL SELECT resource_id FROM resource_teams WHERE NOT owns AND " + among(w, "team_id", scope.SharedWith)
}

func (w *where) alertsOf(scope projections.Scope) string {
	return "SELECT alert_id FROM alert_audience WHERE " + among(w, "audience_id", scope.Audiences)
}

// within limits a query on the alerts table to a scope. One with the public sources is likely to hold
// most alerts, so each is tested in turn; any other is likely to hold few, which are looked up.
func (w *where) within(scope projections.Scope) {
	switch {
	case scope.Everything:
	case scope.PublicSources:
		w.args = append(w.args, w.account)
		public := "alerts.source_id <> '' AND alerts.source_id NOT IN (SELECT resource_id FROM private_resources WHERE account = ?)"
		w.and("(" + public + " OR alerts.source_id IN (" + w.sourcesOf(scope) + ") OR alerts.id IN (" + w.alertsOf(scope) + "))")
	default:
		audience := w.alertsOf(scope)
		w.args = append(w.args, w.account)
		w.and("alerts.id IN (" + audience + " UNION ALL SELECT id FROM alerts WHERE account = ? AND source_id IN (" + w.sourcesOf(scope) + "))")
	}
}

// Selection is the alerts that a reader may see, narrowed by some more scopes.
type Selection []projections.Scope

func (w *where) selection(selection Selection) {
	for _, scope := range selection {
		w.within(scope)
	}
}

// ofAlerts limits a query to the rows whose column names a selected alert.
func (w *where) ofAlerts(column string, selection Selection) {
	alerts := w.session.where("alerts.account")
	if alerts.selection(selection); len(alerts.conditions) > 1 {
		w.and("EXISTS (SELECT 1 FROM alerts"+alerts.String()+" AND alerts.id = "+column+")", alerts.args...)
	}
}
