package readmodel_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	ical "github.com/emersion/go-ical"
	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

func (f *fixture) reader(w *world.World, user string) queries.For {
	lookup := testkit.Must(commands.NewLookup(w.State, w.As(user), w.Now))
	return queries.For{For: views.For{Lookup: lookup}, Models: f.models}
}

var crew = []string{"ana", "ben", "cleo"}

// randomSchedule begins shortly before a clock change. Its first layer always has someone.
func randomSchedule(t *rapid.T, w *world.World) {
	zone := world.Pick(t, "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "America/St_Johns", "Antarctica/Troll", "Africa/Cairo")
	_, change := w.Now.AddDate(0, rapid.IntRange(0, 12).Draw(t, "month"), 0).In(events.TimeZone(zone).Location()).ZoneBounds()
	w.Now = change.Add(-30 * time.Hour).UTC()
	clock := func() string {
		return fmt.Sprintf("%02d:%02d", world.Pick(t, 0, 1, 2, 3, 9, 23), world.Pick(t, 0, 15, 30))
	}
	layer := func(more string) string {
		users := testkit.Must(json.Marshal(rapid.SliceOfN(rapid.SampledFrom(crew), 1, 4).Draw(t, "users")))
		return fmt.Sprintf(`{"users":%s,"start":"%sT%s","rotate":%q%s}`, users, w.Now.AddDate(0, 0, -2).Format(time.DateOnly), clock(), world.Pick(t, "1d", "45m", "1h", "7h", "12h", "1w"), more)
	}
	layers := layer("")
	for range rapid.IntRange(0, 2).Draw(t, "layers") {
		layers += "," + layer(fmt.Sprintf(`,"restrictions":[{"days":[%q],"from":%q,"to":%q}]`, world.Pick(t, "daily", "sat", "sun", "thu-fri"), clock(), world.Pick(t, "02:20", "00:10", "17:00")))
	}
	w.Schedule(fmt.Sprintf(`{"slug":"primary","time_zone":%q,"layers":[%s]}`, zone, layers))
	for range rapid.IntRange(0, 2).Draw(t, "overrides") {
		start := w.Now.Add(time.Duration(rapid.IntRange(1, 3000).Draw(t, "start")) * time.Minute)
		w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", fmt.Sprintf(`{"user":%q,"start":%q,"duration":"5h"}`, world.Pick(t, crew...), start.Format(time.RFC3339))))
	}
}

// inFeeds returns everyone's shifts as a library that has nothing to do with Muster reads them from the feeds.
func (f *fixture) inFeeds(w *world.World) (shifts []routing.Shift) {
	for _, user := range crew {
		calendar := testkit.Must(ical.NewDecoder(strings.NewReader(testkit.Must(f.reader(w, user).Feed(f.t.Context())))).Decode())
		for _, event := range calendar.Events() {
			shifts = append(shifts, routing.Shift{User: w.UserID(user), Start: testkit.Must(event.DateTimeStart(nil)), End: testkit.Must(event.DateTimeEnd(nil))})
		}
	}
	return shifts
}

func onCallAt(shifts []routing.Shift, at time.Time) (users []events.UserID) {
	for _, shift := range shifts {
		if !at.Before(shift.Start) && at.Before(shift.End) {
			users = append(users, shift.User)
		}
	}
	return users
}

func calendarFeedAndRouterAgree(t *testing.T, f *fixture) {
	accounts := 0
	world.CheckSome(t, 30, func(rt *rapid.T) {
		accounts++
		w := world.New(rt, func(w *world.World) { w.State.Account.Slug = events.AccountSlug(fmt.Sprint("rota", accounts)) })
		w.People(crew...)
		randomSchedule(rt, w)
		w.Source("prom", commands.SourceFields{Targets: []string{"schedule:primary"}})
		period, followed := readmodel.Period{From: w.Now, To: w.Now.Add(60 * time.Hour)}, 0
		calendar := func() []routing.Shift {
			f.models.Follow(w.State, w.Commits[followed:]...)
			followed = len(w.Commits)
			return testkit.Must(f.reader(w, "owner").Shifts(t.Context(), w.State.Schedules.Find("primary"), period))
		}
		planned, feeds := calendar(), f.inFeeds(w)
		for i, shift := range planned {
			if i > 0 && !shift.Start.Equal(planned[i-1].End) || !shift.Start.Before(shift.End) {
				rt.Fatalf("shift %d leaves a gap or overlaps: %+v", i, planned)
			}
			// Some hand-offs are missed, as in an outage.
			for _, at := range []time.Time{shift.Start, shift.End.Add(-time.Second)} {
				if at.Before(w.Now) || !at.Before(period.To) || rapid.IntRange(0, 4).Draw(rt, "missed") == 4 {
					continue
				}
				w.Wait(at.Sub(w.Now))
				id := w.Send("prom", commands.Alert{Key: "k", Summary: "Disk full"}).Alert
				paged := w.State.Unsettled(id)
				if inFeeds := onCallAt(feeds, at); len(paged) != 1 || paged[0].User != shift.User || !slices.Equal(inFeeds, []events.UserID{shift.User}) {
					rt.Fatalf("at %s the calendar has %s, the feeds %v, and the router paged %+v", at, shift.User, inFeeds, paged)
				}
				w.Send("prom", commands.Alert{Key: "k", State: "resolved"})
			}
		}
		if gaps := routing.Gaps(planned, period.From, period.To); len(gaps) > 0 {
			rt.Fatalf("gaps: %+v", gaps)
		}
		w.Wait(planned[len(planned)-1].End.Sub(w.Now))
		w.Do(world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", `{"time_zone":"UTC","layers":[{"users":["owner"],"start":"2020-01-01"}]}`))
		if diff := cmp.Diff(planned, calendar()); diff != "" {
			rt.Fatalf("the past differs from what was planned:\n%s", diff)
		}
	})
}

func shadowsAndCoverAreKeptAndReported(t *testing.T, f *fixture) {
	f.People("dana")
	f.Schedule(`{"slug":"primary","layers":[{"users":["ana","ben"],"start":"2027-03-02","rotate":"1d"},
		{"users":["dana"],"start":"2027-03-02","mode":"add","restrictions":[{"days":["wed"],"from":"10:00","to":"12:00"}]},
		{"users":["cleo"],"start":"2027-03-02","mode":"shadow","restrictions":[{"from":"09:00","to":"17:00"}]}]}`)
	f.Away("ana", `{"start":"2027-03-04","end":"2027-03-05","cover":"dana"}`)
	period := readmodel.Period{From: time.Date(2027, 3, 2, 0, 0, 0, 0, time.UTC), To: time.Date(2027, 3, 5, 0, 0, 0, 0, time.UTC)}
	shifts := func() []routing.Shift {
		return testkit.Must(f.reader(f.World, "owner").Shifts(t.Context(), f.follow().Schedules.Find("primary"), period))
	}
	planned := shifts()
	f.Live(period.To.Add(time.Hour).Sub(f.Now))
	f.Do(world.Changing(f.World, (*commands.Tx).UpdateSchedule, "primary", `{"layers":[{"users":["owner"],"start":"2020-01-01"}]}`))
	testkit.Equal(t, "the past", shifts(), planned)

	var hours []string
	report := ask[views.OnCallReport](f, "owner", events.ReportQuery{Report: events.ReportOnCall, From: period.From, To: period.To})
	for _, p := range report.People {
		hours = append(hours, fmt.Sprint(p.Username, " ", p.Hours, " ", p.ShadowHours))
	}
	testkit.Equal(t, "hours on call and as a shadow", hours, []string{"dana 26 0", "ana 24 0", "ben 24 0", "cleo 0 24"})
	testkit.Equal(t, "the schedule's hours", report.Schedules[0].Hours, 72)

	feed := func(user string) string { return testkit.Must(f.reader(f.World, user).Feed(t.Context())) }
	testkit.Contains(t, feed("dana"), "SUMMARY:On call: primary (for ana)", "DTSTART:20270304T000000Z", "DTSTART:20270303T100000Z")
	testkit.Contains(t, feed("cleo"), "SUMMARY:Shadow: primary")
	testkit.Lacks(t, feed("ana"), "DTSTART:20270304")
}
