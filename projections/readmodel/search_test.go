package readmodel_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func (f *fixture) filterFor(query string) readmodel.AlertFilter {
	return testkit.Must(queries.AlertSearch{Query: query}.Filter(f.reader(f.World, "owner").For))
}

func (f *fixture) search(query string) []string { return f.alerts(f.filterFor(query), all) }

func theIndexFindsWhatAScanFinds(t *testing.T, f *fixture) {
	random := rand.New(rand.NewPCG(7, 8))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	word := func() string {
		return pick("disk", "Disk", "ÉCHEC", "İstanbul", "磁盘已满", "db", "100%", "a_b", "status=500", "status=5000", "url=/a?b=c", "x==y", "host=app-1,", "it's")
	}
	host := func() string { return pick("app-1", "app-10", "App-1", "db 1", "a=b", "é") }
	var ids []events.AlertID
	for range 150 {
		alert := commands.Alert{Key: fmt.Sprint("key", random.IntN(100)), Summary: word() + " " + word(), Details: pick("", word())}
		if random.IntN(3) > 0 {
			alert.Labels = map[string]string{pick("host", "vhost", "Host"): host(), "status": pick("", "500", "404")}
		}
		ids = append(ids, f.Send("prom", alert).Alert)
		if random.IntN(10) == 0 {
			f.search("disk")
		}
	}
	found := 0
	for range 300 {
		term := func() string {
			return pick(word(), strings.ToUpper(word()), `"`+word()+" "+word()+`"`, `host="`+host()+`"`, "host=app-1", `host=~"app.*"`, `host=~"(?i)app-1"`,
				`host=~"a=b|é"`, `host!="app-1"`, `host!=""`, `status=~"5.."`, "key7", "ey1")
		}
		query := term() + " " + pick("", "", term())
		filter, err := queries.AlertSearch{Query: query}.Filter(f.reader(f.World, "owner").For)
		if err != nil {
			continue
		}
		got := f.alerts(filter, all)
		testkit.Equal(t, "the count of "+query, testkit.Must(f.models.CountAlerts(t.Context(), f.State, filter, 1000)), len(got))
		// A list of IDs is never looked up in the index, and the implied pairs are left to the test.
		filter.Among, filter.Pairs = ids, nil
		testkit.Equal(t, query, got, f.alerts(filter, all))
		found += min(len(got), 1)
	}
	if found < 100 {
		t.Errorf("only %d searches found anything", found)
	}
}

func theIndexFollowsTheRows(t *testing.T, f *fixture) {
	first := f.Send("prom", commands.Alert{Key: "a", Summary: "Link down"}).Alert
	f.Send("prom", commands.Alert{Key: "b", Summary: "Disk full", Labels: map[string]string{"host": "app-1"}})
	f.Send("prom", commands.Alert{Key: "c", Summary: "Disk slow", Labels: map[string]string{"host": "app-10"}})
	testkit.Equal(t, "at first", f.search("disk host=app-1"), []string{"Disk full"})

	f.Send("prom", commands.Alert{Key: "b", Summary: "Volume full", Labels: map[string]string{"host": "app-2"}})
	testkit.Equal(t, "by its old text", [][]string{f.search("disk"), f.search("host=app-1")}, [][]string{{"Disk slow"}, nil})
	testkit.Equal(t, "by its new text", f.search("volume host=app-2"), []string{"Volume full"})

	testkit.Check(t, f.store.DeleteAlert(t.Context(), first))
	testkit.Check(t, f.store.Vacuum(t.Context()))
	testkit.Equal(t, "after a deletion and a vacuum", [][]string{f.search("link"), f.search("volume"), f.search("slow")}, [][]string{nil, {"Volume full"}, {"Disk slow"}})
}

func rowsOfTheFirstReleaseAreIndexedAtTheStart(t *testing.T, f *fixture) {
	f.Send("prom", commands.Alert{Summary: "Disk full"})
	f.Settle()
	figures := func() []int64 {
		return []int64{
			int64(len(f.search("disk"))), ask[views.AlertReport](f, "owner", events.ReportQuery{Report: events.ReportAlerts}).Total.Alerts,
			ask[views.NotificationReport](f, "owner", events.ReportQuery{Report: events.ReportNotifications}).Total.Pages,
		}
	}
	testkit.Equal(t, "found, counted and paged", figures(), []int64{1, 1, 2})
	testkit.Check(t, f.store.ForgetIndexes(t.Context()))
	testkit.Equal(t, "with no index", figures(), []int64{0, 0, 0})

	f.stop()
	f.start()
	testkit.Equal(t, "after a start with nothing new", figures(), []int64{1, 1, 2})

	f.stop()
	testkit.Check(t, f.store.ForgetIndexes(t.Context()))
	f.Send("prom", commands.Alert{Summary: "Disk slow"})
	f.start()
	testkit.Equal(t, "after a start with a backlog", figures(), []int64{2, 2, 2})
}
