package readmodel

import (
	"encoding/json"
	"slices"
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
	w.conditions = append(w.conditions, condition)
	w.args = append(w.args, args...)
}

// given adds a condition on one value, unless that is empty.
func (w *where) given(condition, value string) {
	if value != "" {
		w.and(condition, events.Clean(value))
	}
}

// contains adds a condition that a column holds some text, unless that is empty.
func (w *where) contains(column, text string) {
	position := "instr"
	if w.store.postgres {
		position = "strpos"
	}
	w.given(position+"("+column+", ?) > 0", text)
}

func (w *where) String() string { return " WHERE " + strings.Join(w.conditions, " AND ") }

// among returns a condition that a column of the account's rows is in a list. The list is one
// parameter, since someone can be in more teams than a statement can have parameters.
func among[T ~string](w *where, column string, list []T) string {
	encoded, _ := json.Marshal(append([]T{}, list...)) // Strings always encode.
	w.args = append(w.args, w.account, string(encoded))
	items := "SELECT value FROM json_each(?)"
	if w.store.postgres {
		items = "SELECT json_array_elements_text(CAST(? AS json))"
	}
	return "account = ? AND " + w.in(column, items)
}

// sourcesOf and alertsOf return subqueries, whose parameters they add at once.
func (w *where) sourcesOf(scope projections.Scope) string {
	return "SELECT resource_id FROM resource_teams WHERE owns AND " + among(w, "team_id", scope.Owners) +
		" UNION ALL SELECT resource_id FROM resource_teams WHERE NOT owns AND " + among(w, "team_id", scope.SharedWith)
}

func (w *where) alertsOf(scope projections.Scope) string {
	return "SELECT alert_id FROM alert_audience WHERE " + among(w, "audience_id", scope.Audiences)
}

// Selection is the alerts that a reader may see, narrowed by some more scopes.
type Selection []projections.Scope

// selection limits a query on the alerts table. A scope without the public sources probably has few alerts,
// so they are looked up by index. A scope with the public sources probably has most alerts, so each row is tested.
func (w *where) selection(selection Selection) {
	for _, scope := range selection {
		if narrow(scope) {
			w.lookUp(scope)
		} else if !scope.Everything {
			w.testEachRow(scope, slices.ContainsFunc(selection, narrow))
		}
	}
}

func narrow(scope projections.Scope) bool { return !scope.Everything && !scope.PublicSources }

func (w *where) lookUp(scope projections.Scope) {
	audience := w.alertsOf(scope)
	w.args = append(w.args, w.account)
	w.and(w.in("alerts.id", audience+" UNION ALL SELECT id FROM alerts WHERE account = ? AND "+w.in("source_id", w.sourcesOf(scope))))
}

// testEachRow adds a condition that tests each alert. If few is set it checks each alert's source, and otherwise lists the private sources once.
func (w *where) testEachRow(scope projections.Scope, few bool) {
	w.args = append(w.args, w.account)
	public := "alerts.source_id NOT IN (SELECT resource_id FROM private_resources WHERE account = ?)"
	if few {
		public = "(SELECT count(*) FROM private_resources WHERE account = ? AND resource_id = alerts.source_id) = 0"
	}
	bySource := "alerts.source_id IN (" + w.sourcesOf(scope) + ")"
	audience := w.alertsOf(scope)
	byAudience := "alerts.id IN (" + audience + ")"
	if w.store.postgres {
		// Where the list is too long to hash, IN would read all of it for each alert.
		byAudience = "EXISTS (" + audience + " AND alert_id = alerts.id)"
	}
	w.and("(alerts.source_id <> '' AND " + public + " OR " + bySource + " OR " + byAudience + ")")
}

// in makes PostgreSQL run a subquery first and use an index with its result, even when its
// statistics are stale, as they are after a rebuild.
func (w *where) in(column, subquery string) string {
	if w.store.postgres {
		return column + " = ANY (ARRAY(" + subquery + "))"
	}
	return column + " IN (" + subquery + ")"
}

// ofAlerts limits a query to the rows whose column names a selected alert.
func (w *where) ofAlerts(column string, selection Selection) {
	alerts := w.where("alerts.account")
	alerts.selection(selection)
	if len(alerts.conditions) > 1 {
		w.and("EXISTS (SELECT 1 FROM alerts"+alerts.String()+" AND alerts.id = "+column+")", alerts.args...)
	}
}
