package queries_test

import (
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// withAlerts opens four alerts an hour apart, from 03:00, and leaves the clock at 07:00.
func withAlerts(t *testing.T) *fixture {
	t.Helper()
	f := newFixture(t)
	disk := f.Send("prom", commands.Alert{Key: "disk", Summary: "Disk full", Severity: "critical", Labels: map[string]string{"host": "db-1"}})
	f.Wait(time.Hour)
	lag := f.Send("prom", commands.Alert{Key: "lag", Summary: "Full replica is behind on disk", Labels: map[string]string{"host": "db-2"}})
	f.Wait(time.Hour)
	f.Send("prom", commands.Alert{Key: "http", Summary: "Checkout returns status=500", Labels: map[string]string{"host": "web-1"}})
	f.Wait(time.Hour)
	f.Send("vault", commands.Alert{Key: "intruder", Summary: "Intruder"})
	f.Wait(time.Hour)
	f.Resolve(disk.Alert)
	f.Acknowledge(lag.Alert)
	return f
}

// search returns the keys of the alerts that a user finds, newest first.
func (f *fixture) search(t *testing.T, user string, in queries.AlertSearch) string {
	t.Helper()
	q := f.reader(user)
	filter, err := in.Filter(q.For)
	testkit.Check(t, err)
	alerts, err := q.Models.Alerts(t.Context(), q.State, filter, readmodel.Page{Limit: 100})
	testkit.Check(t, err)
	var keys []string
	for _, alert := range alerts {
		keys = append(keys, alert.Key)
	}
	return strings.Join(keys, " ")
}

func TestAlertSearch(t *testing.T) {
	f := withAlerts(t)
	for _, test := range []struct {
		name   string
		search queries.AlertSearch
		want   string
	}{
		{"no filter", queries.AlertSearch{}, "intruder http lag disk"},
		{"words in any order and case", queries.AlertSearch{Query: "FULL disk"}, "lag disk"},
		{"a phrase", queries.AlertSearch{Query: `"disk full"`}, "disk"},
		{"a label", queries.AlertSearch{Query: "host=db-1"}, "disk"},
		{"a label matches its whole value", queries.AlertSearch{Query: "host=db"}, ""},
		{"a regular expression", queries.AlertSearch{Query: `host=~"db-.*"`}, "lag disk"},
		{"a negative matcher passes alerts without the label", queries.AlertSearch{Labels: []string{"host!=db-1"}}, "intruder http lag"},
		{"a word and a label", queries.AlertSearch{Query: "disk host=db-2"}, "lag"},
		{"name=value in the summary", queries.AlertSearch{Query: "status=500"}, "http"},
		{"name=value must be a whole word", queries.AlertSearch{Query: "status=50"}, ""},
		{"open is triggered or acknowledged", queries.AlertSearch{State: "open"}, "intruder http lag"},
		{"several states", queries.AlertSearch{State: "resolved, Acknowledged"}, "lag disk"},
		{"a severity", queries.AlertSearch{Severity: "critical"}, "disk"},
		{"a source", queries.AlertSearch{Source: "vault"}, "intruder"},
		{"a team", queries.AlertSearch{Team: "#soc"}, "http lag disk"},
		{"from is included and to is not", queries.AlertSearch{From: "2027-03-01T04:00:00Z", To: "2027-03-01T06:00:00Z"}, "http lag"},
		{"a relative time", queries.AlertSearch{From: "-90m"}, "intruder"},
	} {
		t.Run(test.name, func(t *testing.T) {
			testkit.Equal(t, "alerts", f.search(t, "owner", test.search), test.want)
		})
	}
}

func TestAlertSearchNamesTheInvalidParameter(t *testing.T) {
	q := newFixture(t).reader("owner")
	for _, test := range []struct {
		name   string
		search queries.AlertSearch
		want   string
	}{
		{"an unknown state", queries.AlertSearch{State: "closed"}, "state"},
		{"an unknown severity", queries.AlertSearch{Severity: "loud"}, "severity"},
		{"a range that ends before it starts", queries.AlertSearch{From: "-1h", To: "-2h"}, "must be after from"},
		{"too many words", queries.AlertSearch{Query: strings.Repeat("word ", 257)}, "256"},
	} {
		t.Run(test.name, func(t *testing.T) {
			world.WantRefusal(t, world.Err(test.search.Filter(q.For)), commands.Invalid, test.want)
		})
	}
}

func TestAPrivateTeamsAlertsAreHiddenFromOthers(t *testing.T) {
	f := withAlerts(t)
	secret := f.Send("vault", commands.Alert{Key: "intruder", Summary: "Intruder"}).Alert
	outsider := f.reader("ana")

	t.Run("a member finds the alert", func(t *testing.T) {
		testkit.Equal(t, "alerts", f.search(t, "cleo", queries.AlertSearch{Query: "intruder"}), "intruder")
	})
	t.Run("a list omits the alert", func(t *testing.T) {
		testkit.Equal(t, "alerts", f.search(t, "ana", queries.AlertSearch{}), "http lag disk")
	})
	t.Run("the alert's ID is not found", func(t *testing.T) {
		world.WantRefusal(t, world.Err(outsider.VisibleAlert(t.Context(), secret)), commands.NotFound)
		world.WantRefusal(t, world.Err(outsider.Explain(t.Context(), secret, "")), commands.NotFound)
	})
	t.Run("the source and the team are not found", func(t *testing.T) {
		world.WantRefusal(t, world.Err(queries.AlertSearch{Source: "vault"}.Filter(outsider.For)), commands.NotFound)
		world.WantRefusal(t, world.Err(queries.AlertSearch{Team: "security"}.Filter(outsider.For)), commands.NotFound)
	})
}
