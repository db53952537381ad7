package readmodel_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// played is what the test knows of one alert, without asking Muster.
type played struct {
	id                     events.AlertID
	source, team, severity string
	at                     time.Time
	repeats                int64
	// acknowledged and resolved are zero if that has not happened.
	acknowledged, resolved time.Duration
	paged                  []string
}

// playDays has alerts come, be answered or not, and be given to the private team, over a week with batches of every size.
func (f *fixture) playDays() (alerts []played) {
	f.Do(world.Creating(f.World, (*commands.Tx).CreateSLA, `{"slug":"gold","acknowledge_within":"15m","resolve_within":"40m","escalate_to":["team:empty"]}`))
	f.Do(world.Changing(f.World, (*commands.Tx).UpdateSource, "prom", `{"sla":"gold"}`))
	f.Source("secret", commands.SourceFields{Targets: []string{"team:db"}, Owners: []string{"db"}, SLA: commands.Given("gold")})
	random := rand.New(rand.NewPCG(5, 6))
	for i := range 120 {
		a := played{source: "prom", team: "soc", severity: []string{"critical", "warning"}[random.IntN(2)], at: f.Now, paged: []string{"ana", "ben"}}
		if random.IntN(3) == 0 {
			a.source, a.team, a.paged = "secret", "db", []string{"cleo"}
		}
		alert := commands.Alert{Key: fmt.Sprint(i), Summary: "Disk full", Severity: a.severity}
		for a.repeats = range int64(1 + random.IntN(3)) {
			a.id = f.Send(a.source, alert).Alert
		}
		pause := func() time.Duration {
			if f.Settle(); random.IntN(4) == 0 {
				f.alerts(readmodel.AlertFilter{}, readmodel.Page{Limit: 1})
			}
			f.Wait(time.Duration(1+random.IntN(2000)) * time.Second)
			return f.Now.Sub(a.at)
		}
		if pause(); random.IntN(3) > 0 {
			a.acknowledged = f.Now.Sub(a.at)
			f.Do(func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(tx.State.Alerts.Get(a.id))) })
		}
		if pause(); a.source == "secret" && a.acknowledged > 0 && random.IntN(3) == 0 {
			a.team = "soc"
			f.Do(world.Changing(f.World, (*commands.Tx).Assign, f.State.Alerts.Get(a.id), `{"targets":["team:soc"]}`))
		}
		if since := pause(); random.IntN(5) > 0 {
			a.resolved = since
			f.Send(a.source, commands.Alert{Key: alert.Key, State: "resolved"})
		}
		pause()
		f.Wait(41 * time.Minute)
		alerts = append(alerts, a)
	}
	return alerts
}

func expectedFigures(alerts []played) (want views.AlertFigures) {
	var toAcknowledge, toResolve time.Duration
	judge := func(sla *views.Attainment, took, allowed time.Duration) {
		if took > 0 && took < allowed {
			sla.Met++
		} else {
			sla.Breached++
		}
		sla.Percent = new(math.Floor(float64(sla.Met)/float64(sla.Met+sla.Breached)*10_000+1e-6) / 100)
	}
	for _, a := range alerts {
		want.Alerts, want.Occurrences = want.Alerts+1, want.Occurrences+a.repeats+1
		if toAcknowledge += a.acknowledged; a.acknowledged > 0 {
			want.Acknowledged++
			want.MeanTimeToAcknowledge = new(events.Duration((toAcknowledge / time.Duration(want.Acknowledged)).Truncate(time.Millisecond)))
		}
		if toResolve += a.resolved; a.resolved > 0 {
			want.Resolved++
			want.MeanTimeToResolve = new(events.Duration((toResolve / time.Duration(want.Resolved)).Truncate(time.Millisecond)))
		}
		judge(&want.AcknowledgeSLA, cmp.Or(a.acknowledged, a.resolved), 15*time.Minute)
		judge(&want.ResolveSLA, a.resolved, 40*time.Minute)
	}
	want.MedianTimeToAcknowledge, want.P90TimeToAcknowledge = expectedPercentiles(alerts, func(a played) time.Duration { return a.acknowledged })
	want.MedianTimeToResolve, want.P90TimeToResolve = expectedPercentiles(alerts, func(a played) time.Duration { return a.resolved })
	return want
}

func expectedPercentiles(alerts []played, took func(played) time.Duration) (median, p90 *events.Duration) {
	var times []events.Duration
	for _, a := range alerts {
		if took(a) > 0 {
			times = append(times, events.Duration(took(a)))
		}
	}
	if slices.Sort(times); len(times) == 0 {
		return nil, nil
	}
	return new((times[(len(times)-1)/2] + times[len(times)/2]) / 2), &times[int(math.Ceil(float64(len(times)*9)/10))-1]
}

func ask[R views.Report](f *fixture, user string, query events.ReportQuery) R {
	f.follow()
	report, _ := testkit.Must(f.reader(f.World, user).Report(f.t.Context(), query)).(R)
	return report
}

func reportsEqualWhatWasPlayed(t *testing.T, f *fixture) {
	f.Team("empty")
	f.Do(world.Changing(f.World, (*commands.Tx).UpdateTeam, "db", `{"visibility":"private"}`))
	f.Do(world.Changing(f.World, (*commands.Tx).UpdateUser, "ana", `{"time_zone":"Asia/Tokyo"}`))
	began := f.Now
	alerts := f.playDays()
	for _, period := range []readmodel.Period{
		{From: began, To: f.Now}, {From: began.Add(25 * time.Hour), To: began.Add(110 * time.Hour)}, {From: began.Add(18 * time.Hour), To: began.Add(72 * time.Hour)},
		{From: alerts[30].at, To: alerts[33].at},
	} {
		for _, c := range []struct {
			user, filter string
			admits       func(played) bool
		}{
			{"owner", "", func(played) bool { return true }},
			{"ben", "", func(a played) bool { return a.team == "soc" }},
			{"cleo", "db", func(a played) bool { return a.source == "secret" }},
		} {
			query := events.ReportQuery{Report: events.ReportAlerts, From: period.From, To: period.To}
			if c.filter != "" {
				query.Filter.Team = f.TeamID(c.filter)
			}
			where := func(also func(played) bool) []played {
				return slices.DeleteFunc(slices.Clone(alerts), func(a played) bool {
					return a.at.Before(period.From) || !a.at.Before(period.To) || !c.admits(a) || !also(a)
				})
			}
			what, selected, report := fmt.Sprint(c.user, period), where(c.admits), ask[views.AlertReport](f, c.user, query)
			testkit.Equal(t, what, report.Total, expectedFigures(selected))
			for _, day := range report.Days {
				testkit.Equal(t, what+day.Day, day.AlertFigures, expectedFigures(where(func(a played) bool { return a.at.Format(time.DateOnly) == day.Day })))
			}
			for _, part := range report.Severities {
				testkit.Equal(t, what+" by severity", part.AlertFigures, expectedFigures(where(func(a played) bool { return a.severity == string(part.Severity) })))
			}
			for _, part := range report.Sources {
				source := map[string]string{"prom": "prom", "secret": "secret", "Private source": "secret"}[part.Source.Name]
				testkit.Equal(t, what+part.Source.Name, part.AlertFigures, expectedFigures(where(func(a played) bool { return a.source == source })))
				testkit.Equal(t, "hidden", part.Source.ID == "", c.user == "ben" && source == "secret")
			}
			query.Report = events.ReportNotifications
			got := map[string][2]int64{}
			for _, person := range ask[views.NotificationReport](f, c.user, query).People {
				if person.Pages > 0 {
					got[strings.Replace(person.Username, "Private user", "cleo", 1)] = [2]int64{person.Pages, person.NightPages}
				}
			}
			testkit.Equal(t, what+" pages, and those at night", got, expectedPages(selected))
		}
	}
}

func expectedPages(alerts []played) map[string][2]int64 {
	want := map[string][2]int64{}
	for _, a := range alerts {
		for _, user := range a.paged {
			counts, hour := want[user], a.at.Hour()
			if user == "ana" {
				hour = (hour + 9) % 24
			}
			if counts[0]++; hour >= 22 || hour < 7 {
				counts[1]++
			}
			want[user] = counts
		}
	}
	return want
}

func onCallHoursAreThoseServed(t *testing.T, f *fixture) {
	f.Do(func(tx *commands.Tx) error {
		return tx.UpdateAccount(commands.AccountChanges{TimeZone: commands.Given("Europe/Berlin")})
	})
	f.Schedule(`{"slug":"primary","layers":[{"users":["ana","ben"],"start":"2027-03-22T09:00"}]}`)
	f.Do(world.Changing(f.World, (*commands.Tx).CreateOverride, "primary", `{"user":"cleo","start":"2027-03-30T20:00","duration":"3h"}`))
	f.Wait(time.Date(2027, 3, 31, 7, 0, 0, 0, time.UTC).Sub(f.Now))
	var got []string
	for _, p := range ask[views.OnCallReport](f, "ana", events.ReportQuery{Report: events.ReportOnCall, To: f.Now.AddDate(0, 0, 5)}).People {
		got = append(got, fmt.Sprintln(p.Username, p.Shifts, p.Hours, p.NightHours, p.WeekendHours))
	}
	// ana's week loses an hour of its last Saturday night to the clock change.
	testkit.Equal(t, "shifts, hours, at night and at weekends", got, []string{"ana 1 167 62 47\n", "ben 2 45 17 0\n", "cleo 1 3 1 0\n"})
}
