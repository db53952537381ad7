package queries_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
)

const day = 24 * time.Hour

func TestAlertReportCountsTheDaysOfItsPeriod(t *testing.T) {
	f := newFixture(t)
	start := f.Now
	f.Fire("first")
	f.Wait(7 * day)
	f.Fire("second")
	f.Send("vault", commands.Alert{Summary: "Intruder"})
	f.Wait(day)

	for _, test := range []struct {
		name, reader string
		query        events.ReportQuery
		want         string
	}{
		{"the default period", "owner", events.ReportQuery{}, "2027-03-01=1 2027-03-08=2"},
		{"this week", "owner", events.ReportQuery{Period: events.PeriodThisWeek}, "2027-03-08=2"},
		{"last week", "owner", events.ReportQuery{Period: events.PeriodLastWeek}, "2027-03-01=1"},
		{"from is included and to is not", "owner", events.ReportQuery{From: start, To: start.Add(7 * day)}, "2027-03-01=1"},
		{"days in another time zone", "owner", events.ReportQuery{TimeZone: "America/New_York"}, "2027-02-28=1 2027-03-07=2"},
		{"hidden alerts are not counted", "ana", events.ReportQuery{}, "2027-03-01=1 2027-03-08=1"},
	} {
		t.Run(test.name, func(t *testing.T) {
			report := testkit.Must(f.reader(test.reader).Report(t.Context(), test.query)).(views.AlertReport)
			var days []string
			for _, figures := range report.Days {
				days = append(days, fmt.Sprint(figures.Day, "=", figures.Alerts))
			}
			testkit.Equal(t, "alerts by day", strings.Join(days, " "), test.want)
		})
	}
}

func TestHandOver(t *testing.T) {
	f := newFixture(t)
	f.Schedule(`{"slug":"primary","layers":[{"users":["ana","ben"],"rotate":"1d"}]}`)
	f.Fire("left-open", "schedule:primary")
	f.Wait(25 * time.Hour)
	f.Resolve(f.Fire("fixed", "schedule:primary"))
	f.Fire("elsewhere", "user:ana")
	f.Wait(time.Hour)
	q := f.reader("owner")

	t.Run("the current shift inherits open alerts", func(t *testing.T) {
		report := testkit.Must(q.HandOver(t.Context(), "primary", ""))
		testkit.Equal(t, "on call", report.Shift.Username, "ben")
		testkit.Equal(t, "fired", report.Fired, 1)
		testkit.Equal(t, "open", keysOf(report.Open), []string{"left-open (inherited)"})
		testkit.Equal(t, "resolved", keysOf(report.Resolved), []string{"fixed"})
	})
	t.Run("an earlier shift omits later alerts", func(t *testing.T) {
		report := testkit.Must(q.HandOver(t.Context(), "primary", "-12h"))
		testkit.Equal(t, "on call, and next", []string{report.Shift.Username, report.Next.Username}, []string{"ana", "ben"})
		testkit.Equal(t, "open", keysOf(report.Open), []string{"left-open"})
		testkit.Equal(t, "resolved", len(report.Resolved), 0)
	})
	t.Run("a time in the future", func(t *testing.T) {
		world.WantRefusal(t, world.Err(q.HandOver(t.Context(), "primary", "+1h")), commands.Invalid, "future")
	})
	t.Run("a time before the schedule existed", func(t *testing.T) {
		world.WantRefusal(t, world.Err(q.HandOver(t.Context(), "primary", "-3d")), commands.NotFound, queries.ErrNoShift.Error())
	})
}

func keysOf(entries []views.HandOverAlert) (keys []string) {
	for _, entry := range entries {
		key := entry.Alert.Key
		if entry.Inherited {
			key += " (inherited)"
		}
		keys = append(keys, key)
	}
	return keys
}
