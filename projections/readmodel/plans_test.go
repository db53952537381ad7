package readmodel

import (
	"database/sql"
	"path/filepath"
	"strings"
	"testing"
)

func TestSQLiteUsesTheIndexesOnEveryConnection(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	store, err := OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "read-models.db"))
	check(err)
	defer store.Close()
	// This one is open before the schema is made, and the second migration is that of a rebuild.
	early, err := store.db.Conn(t.Context())
	check(err)
	defer early.Close()
	check(store.migrate(t.Context()))
	check(store.dropTables(t.Context()))
	check(store.migrate(t.Context()))
	for query, index := range map[string]string{
		"deliveries WHERE account = 'a' AND alert_id = 'b' AND user_id = 'c' ORDER BY id LIMIT 9":               "deliveries_by_alert",
		"deliveries WHERE account = 'a' AND id > 'c' AND alert_id = 'b' ORDER BY id LIMIT 9":                    "deliveries_by_alert",
		"deliveries WHERE account = 'a' AND alert_id IN ('b'" + strings.Repeat(", 'c'", keysPerSelect-1) + ")":  "deliveries_by_alert",
		"deliveries WHERE account = 'a' AND state = 'failed' AND state <> 'delivered' ORDER BY id DESC LIMIT 9": "deliveries_undelivered",
		"changes WHERE account = 'a' AND event_id <= 'b' AND subject_id = 'c' ORDER BY event_id":                "changes_by_subject",
		"memberships WHERE account = 'a' AND valid_to IS NULL AND user_id = 'b'":                                "memberships_by_user",
	} {
		t.Run(index, func(t *testing.T) {
			for _, connection := range []querier{early, store.db} {
				plan, err := selectAll(t.Context(), session{store: store, sql: connection}, func(rows *sql.Rows) (step string, err error) {
					err = rows.Scan(new(int), new(int), new(int), &step)
					return step, err
				}, "EXPLAIN QUERY PLAN SELECT * FROM "+query)
				check(err)
				if !strings.Contains(strings.Join(plan, "\n"), "USING INDEX "+index) {
					t.Errorf("%.80s is read by %q", query, plan)
				}
			}
		})
	}
}
