package alertmanager_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/importer/alertmanager"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// staff gives each team one member, who has the team's slug as their name.
func (w imported) staff() imported {
	for _, team := range slices.Collect(w.State.Teams.After("")) {
		w.Join(team.Slug, team.Slug)
	}
	return w
}

// paged sends an alert at a time, and returns the teams that it pages at once. The account stays as it was.
func (w imported) paged(t *testing.T, at time.Time, labels map[string]string) (teams []string) {
	t.Helper()
	fork := w.Fork(t)
	fork.Now = at
	receipt := fork.Send("prometheus", commands.Alert{Summary: "Test", Labels: labels})
	for _, d := range fork.Due() {
		if d.Alert == receipt.Alert && d.Message == events.MessagePage {
			teams = append(teams, fork.State.Users.Get(d.User).Username)
		}
	}
	slices.Sort(teams)
	return teams
}

// timed is a file in which bb gets the alerts with the label x=1. keys are that route's, and entries those of the interval "it".
func timed(keys, entries string) []byte {
	return []byte(twoReceivers + "route: {receiver: aa, routes: [{matchers: [x=1], receiver: bb, " + keys + "}]}\n" +
		"time_intervals:\n- name: it\n  time_intervals: [" + entries + "]\n- {name: sundays, time_intervals: [{weekdays: [sunday]}]}\n")
}

func TestTimeIntervalsBecomeCalendarsAndHolds(t *testing.T) {
	t.Parallel()
	in := convert(t, sample("intervals.yml"))
	testkit.Equal(t, "routes", routes(in), []string{
		`raw_severity="warning" team="db" > team:chat`,
		`raw_severity="warning" > team:chat not in backups-or-month-end only in office-hours`,
		`team="web" > team:chat not in backups-or-month-end +`,
		`team="web" > team:chat only in backups`,
	})
	testkit.Lacks(t, said(in.Notes), "interval")
	testkit.Equal(t, "calendars", len(in.Config.Calendars), 4)
	testkit.Contains(t, string(testkit.Must(json.Marshal(in.Config.Calendars))), `"slug":"office-hours","name":"Office Hours","time_zone":"Europe/Berlin"`,
		`"days_of_month":["-3:-1","1"],"months":["mar","apr","may","jun","dec"],"dates":["2027-01-01:2099-12-31"],"time_zone":"America/New_York"`)

	w := load(t, sample("intervals.yml")).staff()
	w.Send("prometheus", commands.Alert{Summary: "Slow", Labels: map[string]string{"severity": "warning"}})
	// The first of March is muted until midnight in New York, and Berlin's office opens three hours later.
	w.Wait(29*time.Hour - time.Second)
	w.Expect()
	w.Wait(time.Second)
	w.Expect("chat page")
}

func TestAnIntervalHasTheSameEdgesAsInAlertmanager(t *testing.T) {
	t.Parallel()
	const earlyInBerlin = `{times: [{start_time: "02:15", end_time: "02:45"}], location: Europe/Berlin}`
	for _, c := range []struct{ name, entries, inside, outside string }{
		{"UTC by default", `{times: [{start_time: "09:00", end_time: "24:00"}]}`, "2027-03-02T09:00 2027-03-02T23:59", "2027-03-02T08:59 2027-03-03T00:00"},
		{"a week from Sunday", `{weekdays: ["Sunday:tuesday"]}`, "2027-03-07T00:00 2027-03-09T23:59", "2027-03-06T23:59 2027-03-10T00:00"},
		{"the skipped hour", earlyInBerlin, "2027-03-27T01:15 2027-03-29T00:15", "2027-03-28T00:30 2027-03-28T01:00 2027-03-28T01:30"},
		{"the repeated hour", earlyInBerlin, "2027-10-31T00:15 2027-10-31T01:15 2027-10-31T01:44", "2027-10-31T00:45 2027-10-31T01:14 2027-10-31T01:45"},
		{"a short day", `{weekdays: [sunday], location: America/New_York}`, "2027-03-14T05:00 2027-03-15T03:59", "2027-03-14T04:59 2027-03-15T04:00"},
		{"a long day", `{weekdays: [sunday], location: America/New_York}`, "2027-11-07T04:00 2027-11-08T04:59", "2027-11-07T03:59 2027-11-08T05:00"},
		{"a day with no midnight", `{weekdays: [sunday], location: America/Santiago}`, "2027-09-05T04:00", "2027-09-05T03:59"},
		{"past a short month", `{days_of_month: ["29:31"]}`, "2028-02-29T12:00 2027-04-30T23:59", "2029-02-28T12:00 2029-03-01T00:00 2027-05-01T00:00"},
		{"before a short month", `{days_of_month: ["-31:-29"]}`, "2028-02-01T12:00 2027-05-03T12:00", "2029-02-01T12:00 2028-02-02T00:00 2029-01-31T12:00"},
		{"the last day of a month with a clock change", `{days_of_month: [-1], location: Europe/Berlin}`, "2027-03-30T22:00", "2027-03-30T21:59 2027-03-31T22:00"},
		{"from both ends", `{days_of_month: [2:-2]}`, "2027-04-02T00:00 2027-04-29T23:59", "2027-04-01T23:59 2027-04-30T00:00"},
		{"months by name and number", `{months: ["0:February", "11:13"]}`, "2027-11-01T00:00 2028-02-29T23:59", "2027-10-31T23:59 2028-03-01T00:00"},
		{"a year west of the date line", `{years: [2028], location: Pacific/Kiritimati}`, "2027-12-31T10:00 2028-12-31T09:59", "2027-12-31T09:59 2028-12-31T10:00"},
		{"a year east of it", `{years: ["2028:99999"], location: Pacific/Pago_Pago}`, "2028-01-01T11:00", "2028-01-01T10:59"},
		{"all keys", `{weekdays: [monday], days_of_month: ["1:7"], months: [april]}`, "2027-04-05T12:00", "2027-04-12T12:00 2027-04-06T12:00 2027-05-03T12:00"},
		{"any of the entries", `{weekdays: [monday], location: Asia/Kolkata}, {weekdays: [monday]}`, "2027-03-07T18:30 2027-03-08T23:59", "2027-03-07T18:29"},
		{"an empty list, and no list", `{weekdays: []}, {weekdays: null, months: [may]}`, "2027-05-01T00:00", "2027-04-30T12:00"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			muted, active := load(t, timed("mute_time_intervals: [it]", c.entries)).staff(), load(t, timed("active_time_intervals: [it]", c.entries)).staff()
			for text := range strings.FieldsSeq(c.inside + " " + c.outside) {
				at, inside := testkit.Must(time.Parse("2006-01-02T15:04", text)), strings.Contains(c.inside, text)
				// A hold that would never end holds nothing, so a mute that has begun for good is left out.
				if !inside || !strings.Contains(c.entries, "99999") {
					testkit.Equal(t, "muted at "+text, len(muted.paged(t, at, map[string]string{"x": "1"})) == 0, inside)
				}
				if inside || text < "2028-12" || !strings.Contains(c.entries, "years") {
					testkit.Equal(t, "active at "+text, len(active.paged(t, at, map[string]string{"x": "1"})) == 1, inside)
				}
			}
		})
	}
}

func TestWhatCannotBeAHoldIsNoted(t *testing.T) {
	t.Parallel()
	const mute, active, never = "mute_time_intervals: [it]", "active_time_intervals: [it]", "2: the route is muted, since its time intervals"
	minutes := func(n int) (entries string) {
		for i := range n {
			entries += fmt.Sprintf(`{times: [{start_time: "01:%02d", end_time: "01:%02d"}]},`, i, i+1)
		}
		return entries
	}
	for _, c := range []struct{ keys, entries, route, note string }{
		{mute, "{}", "mute", never},
		{active, "{years: [2020]}", "mute", never},
		{active, "", "mute", `4: the time interval "it" has no hours`},
		{active, "{days_of_month: [30], months: [february]}", "mute", never},
		{mute + ", " + active, "{months: [may]}", "mute", never},
		{mute + ", active_time_intervals: [sundays]", "{weekdays: ['sunday:monday']}", "mute", never},
		{mute + ", routes: [{}]", "{}", "team:bb", never},
		{mute, "{times: []}", "team:bb", "5: this entry matches no time"},
		{mute, "{months: [13]}", "team:bb", "5: this entry matches no time"},
		{"mute_time_intervals: [], active_time_intervals: []", "{}", "team:bb", ""},
		{mute, "{months: [may], location: Local}", "team:bb", "5: Local is the zone of Alertmanager's host"},
		{mute, "{months: [may], location: Local}, {months: [june]}", "team:bb not in it", "this entry mutes nothing"},
		{"active_time_intervals: [it, sundays]", "{months: [may], location: Local}", "team:bb", "pages at all times"},
		{mute, "{months: [may], location: Europe/Berln}", "team:bb", `did you mean "Europe/Berlin"?`},
		{mute, "{weekday: [monday]}", "team:bb", `did you mean "weekdays"?`},
		{active, "{weekday: [monday], months: [may]}", "team:bb", "5: not all of this was understood"},
		{active, "{years: [" + repeated(100, "21#,") + "2027]}", "team:bb", "100 ranges"},
		{active, "{years: [" + repeated(99, "21#,") + "2027]}", "team:bb only in it", ""},
		{active, minutes(50) + minutes(50), "team:bb only in it", ""},
		{active, minutes(51), "team:bb", "2: active_time_intervals: left out, since a calendar takes 50"},
		{"mute_time_intervals: [it, sundays]", minutes(50), "team:bb not in it-or-sundays", "2: mute_time_intervals: a calendar takes 50"},
	} {
		file := timed(c.keys, c.entries)
		testkit.Equal(t, fmt.Sprintf("%s with %.60s", c.keys, c.entries), routes(convert(t, file)), []string{`x="1" > ` + c.route})
		testkit.Contains(t, said(convert(t, file).Notes), c.note)
		load(t, file)
	}
}

func TestIntervalsWithAwkwardNamesGetSlugsOfTheirOwn(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("n", 300)
	names := []string{"夜", "朝", "x", "A b", "a-b", long + "1", long + "2"}
	file := twoReceivers + "route: {receiver: aa, routes: [{mute_time_intervals: [" + strings.Join(names, ", ") + "]}]}\ntime_intervals:\n"
	for _, name := range names {
		file += "- {name: " + name + ", time_intervals: [{weekdays: [monday]}]}\n"
	}
	testkit.Equal(t, "calendars", len(slices.Collect(load(t, []byte(file)).State.Calendars.After(""))), len(names)+1)
}

func TestBadTimeIntervalsAreRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]string{
		string(timed("mute_time_intervals: [sunday]", "")):                  `2: there is no time interval "sunday"; did you mean "sundays"?`,
		string(timed("active_time_intervals: it", "")):                      "2: active_time_intervals must be a list",
		string(timed("", "")) + "mute_time_intervals: [{name: it}]":         "4: a time interval needs a name that no other has",
		twoReceivers + "route: {receiver: aa, mute_time_intervals: [it]}\n": "2: Alertmanager allows no time intervals on the top route",
	} {
		_, err := alertmanager.Convert("am.yml", []byte(file), "prometheus")
		testkit.Contains(t, fmt.Sprint(err), want)
	}
	for entry, want := range map[string]string{
		`{weekdays: ["saturday:sunday"]}`:                     "a week runs from sunday to saturday",
		`{weekdays: [mon]}`:                                   `"mon" cannot be one of weekdays`,
		`{weekdays: monday}`:                                  "weekdays must be a list",
		`{days_of_month: [0]}`:                                "write 1 to 31",
		`{days_of_month: ["-30:5"]}`:                          "write 1 to 31",
		`{days_of_month: ["9:5"]}`:                            "ends after it begins",
		`{months: ["november:february"]}`:                     "ends in the same year",
		`{years: ["2027-2029"]}`:                              "a range like 2027:2029",
		`{times: [{start_time: "22:00", end_time: "06:00"}]}`: "for a night, write one range up to 24:00",
		`{times: [{start_time: "9:00", end_time: "17:00"}]}`:  "written like 09:00",
		`{times: [{start_time: "09:00"}]}`:                    "needs a start_time and an end_time",
	} {
		_, err := alertmanager.Convert("am.yml", timed("mute_time_intervals: [it]", entry), "prometheus")
		testkit.Contains(t, fmt.Sprint(err), "5: ", want)
	}
}
