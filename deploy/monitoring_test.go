package deploy

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
)

func TestEveryRuleIsValidAndPassesItsUnitTest(t *testing.T) {
	promtool := testkit.Program(t, "promtool")
	testkit.Contains(t, run(t, promtool, "check", "config", "--lint-fatal", "prometheus/prometheus.yml"), "rules found")
	run(t, promtool, "test", "rules", "prometheus/rules_test.yml")
	testkit.Equal(t, "tested rules", captured(`- alertname: (\w+)`, read("prometheus/rules_test.yml")), captured(`- alert: (\w+)`, read("prometheus/rules.yml")))
}

func TestDashboardQueriesParse(t *testing.T) {
	for _, path := range []string{"grafana/muster.json", "grafana/teams.json"} {
		checkQueries(t, path)
	}
}

func checkQueries(t *testing.T, path string) {
	t.Helper()
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	testkit.Check(t, json.Unmarshal([]byte(read(path)), &dashboard))
	var rules []string
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			rules = append(rules, fmt.Sprintf("{record: query%d, expr: %q}", len(rules), strings.ReplaceAll(target.Expr, "$__rate_interval", "1m")))
		}
	}
	if len(rules) == 0 {
		t.Fatal("the dashboard has no queries")
	}
	file := filepath.Join(t.TempDir(), "queries.yml")
	testkit.Check(t, os.WriteFile(file, []byte("groups: [{name: dashboard, rules: ["+strings.Join(rules, ", ")+"]}]"), 0o600))
	run(t, testkit.Program(t, "promtool"), "check", "rules", file)
}

func TestEveryMetricIsServed(t *testing.T) {
	_, api := fresh.Server(t)
	api.Want(http.StatusCreated, "POST /teams", `{"slug":"soc"}`)
	api.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary"}`)
	api.Want(http.StatusOK, "POST /alerts/"+api.Send(`{"summary":"x","targets":["team:soc"]}`)+"/acknowledge", "")
	served := captured(`(?m)^(muster_\w+)`, api.Want(http.StatusOK, "GET //metrics", "").Body+api.Want(http.StatusOK, "GET /metrics", "").Body)
	for path, text := range shipped(t) {
		for _, metric := range captured(`\b(muster_\w+)`, text) {
			if !slices.Contains(served, metric) {
				t.Errorf("%s names %s, which is not served", path, metric)
			}
		}
	}
}
