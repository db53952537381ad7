package readmodel_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const (
	historyAlerts = 1_000_000
	historyTeams  = 50
	historyHosts  = 5000
	historyDays   = 90
)

// historyAlert has a kind that a fifth of all share. Those of the first days also have one that never comes again.
func historyAlert(i int, state string) commands.Alert {
	kind := []string{"Disk full", "Link down", "Memory low", "Probe failed", "Queue stuck"}[i/3%5]
	if i < 30_000 {
		kind += " during migration"
	}
	host := fmt.Sprint("app-", i%historyHosts)
	return commands.Alert{
		Source: fmt.Sprint("source", i%historyTeams), Key: fmt.Sprint("alert-", i), Summary: kind + " on " + host, State: state,
		Severity: string(events.Severities()[i/7%4]), Labels: map[string]string{"host": host, "env": []string{"prod", "stage"}[i/11%2]},
	}
}

// playHistory gives each team a source and a daily rotation, and makes every fifth team private. Each alert pages one person, and is resolved a minute later.
func playHistory(b *testing.B, log *eventlog.Log) *world.World {
	b.Helper()
	const batch = 100
	w := world.New(b, storedIn(b, log, "default"))
	for i := range historyTeams {
		team, source := fmt.Sprint("team", i), fmt.Sprint("source", i)
		w.Team(team, fmt.Sprint("user", i))
		w.Source(source, commands.SourceFields{Targets: []string{"team:" + team}})
		w.Do(func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindSource, source, team)) })
		if i%5 == 0 {
			private := commands.TeamChanges{TeamFields: commands.TeamFields{Visibility: events.Private}}
			w.Do(func(tx *commands.Tx) error { return world.Err(tx.UpdateTeam(team, private)) })
		}
		w.Schedule(fmt.Sprintf(`{"slug":"schedule%d","layers":[{"users":["user%d","owner"],"rotate":"1d"}]}`, i, i))
	}
	for first := 0; first < historyAlerts; first += batch {
		next := w.Now.Add(historyDays * 24 * time.Hour / (historyAlerts / batch))
		for _, state := range []string{"triggered", "resolved"} {
			var list []commands.Alert
			for i := first; i < first+batch; i++ {
				list = append(list, historyAlert(i, state))
			}
			w.Do(func(tx *commands.Tx) error { return tx.SendAlerts(list)[0].Err })
			w.Settle()
			w.Now = w.Now.Add(time.Minute)
		}
		w.Wait(next.Sub(w.Now))
		w.Commits = nil
	}
	return w
}

// BenchmarkHistory searches and reports on a million alerts of 90 days.
func BenchmarkHistory(b *testing.B) {
	log, _ := testkit.Log(b)
	w := playHistory(b, log)
	for name, store := range map[string]*readmodel.Store{
		"sqlite":   testkit.Must(readmodel.OpenSQLite(b.Context(), filepath.Join(b.TempDir(), "read-models.db"))),
		"postgres": testkit.Must(readmodel.OpenPostgres(testkit.Postgres(b))),
	} {
		b.Run(name, func(b *testing.B) {
			f := &fixture{models: readmodel.New(store, log, testkit.Quiet())}
			f.models.Follow(w.State)
			testkit.Check(b, f.models.CatchUp(b.Context()))
			benchmarkSearches(b, f.reader(w, "user1"))
			benchmarkReports(b, f.reader(w, "user1"))
			b.Run("indexing the rows of the first release", func(b *testing.B) {
				for b.Loop() {
					b.StopTimer()
					testkit.Check(b, store.ForgetIndexes(b.Context()))
					models := readmodel.New(store, log, testkit.Quiet())
					models.Follow(w.State)
					b.StartTimer()
					testkit.Check(b, models.CatchUp(b.Context()))
				}
			})
		})
		testkit.Check(b, store.Close())
	}
}

// benchmarkSearches does what the web app's list does: it reads a page, and counts the matches.
func benchmarkSearches(b *testing.B, reader queries.For) {
	b.Helper()
	const pageSize, maxCounted = 50, 5001
	for name, c := range map[string]struct {
		query string
		want  int
	}{
		"absent word": {"kernel", 0}, "rare word": {"alert-4242", 89}, "common word": {"disk", maxCounted}, "old word": {"migration", maxCounted},
		"two words": {"stuck app-4999", 66}, "rare label": {"host=app-1", 200}, "absent label": {"host=app-0x", 0}, "common label": {"env=prod", maxCounted},
		"word and labels": {"disk env=prod host=app-1", 31}, "regular expression": {`host=~"app-123."`, 1600},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				filter := testkit.Must(queries.AlertSearch{Query: c.query}.Filter(reader.For))
				page := testkit.Must(reader.Models.Alerts(b.Context(), reader.State, filter, readmodel.Page{Limit: pageSize}))
				count := testkit.Must(reader.Models.CountAlerts(b.Context(), reader.State, filter, maxCounted))
				if count != c.want || len(page) != min(count, pageSize) {
					b.Errorf("listed %d and counted %d", len(page), count)
				}
			}
		})
	}
}

func benchmarkReports(b *testing.B, reader queries.For) {
	b.Helper()
	visible := fmt.Sprint(historyAlerts * 4 / 5)
	for kind, want := range map[events.ReportKind]string{
		events.ReportAlerts: visible, events.ReportNotifications: visible, events.ReportOnCall: "owner",
	} {
		b.Run(string(kind)+" report", func(b *testing.B) {
			query := events.ReportQuery{Report: kind, Period: events.PeriodLast365Days, TimeZone: "Asia/Kolkata"}
			for b.Loop() {
				if first := testkit.Must(reader.Report(b.Context(), query)).Table()[1]; !slices.Contains(first, want) {
					b.Fatalf("the first row is %v", first)
				}
			}
		})
	}
}
