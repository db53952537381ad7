package routing_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

// onCallWorld has seven people, and a source that pages the schedule "primary" with these layers, in UTC.
func onCallWorld(t *testing.T, layers string) *world.World {
	w := world.New(t)
	w.People("ana", "ben", "cleo", "dan", "eve", "fay", "gus")
	w.Calendar(`{"slug":"public","hours":[{}],"holidays":["2027-03-02","03-04"]}`)
	w.Schedule(`{"slug":"primary","layers":[` + layers + `]}`)
	w.SourceFrom("prom", `{"targets":["schedule:primary"]}`)
	w.Settle()
	return w
}

// listShifts writes a schedule's shifts in a period like "ana Mon 1 09:00 8h", in UTC.
func listShifts(w *world.World, slug string, from time.Time, length time.Duration) (lines []string) {
	for _, shift := range w.Shifts(slug, from, from.Add(length)) {
		line := fmt.Sprintf("%s %s %.0fh", w.State.Users.Get(shift.User).Username, shift.Start.Format("Mon 2 15:04"), shift.End.Sub(shift.Start).Hours())
		if shift.Shadow {
			line += " shadow"
		}
		if shift.For != "" {
			line += " for " + w.State.Users.Get(shift.For).Username
		}
		lines = append(lines, line)
	}
	return lines
}

func whoIsOnCall(w *world.World, length time.Duration) string {
	var names []string
	for _, line := range listShifts(w, "primary", w.Now, length) {
		names = append(names, strings.Fields(line)[0])
	}
	return strings.Join(names, " ")
}

const (
	weekdayTurns = `"users":["ana","ben","cleo","dan","eve","fay","gus"],"start":"2027-03-01T09:00","rotate":"1d",` +
		`"restrictions":[{"days":["mon-fri"],"from":"09:00","to":"17:00"}]`
	dailyTurns = `{"users":["ana","ben","cleo"],"start":"2027-03-01T00:00","rotate":"1d"}`
)

func TestSkippingEmptyTurnsGivesEveryoneWeekdays(t *testing.T) {
	w := onCallWorld(t, "{"+weekdayTurns+"}")
	testkit.Equal(t, "as written", whoIsOnCall(w, 14*day), "ana ben cleo dan eve ana ben cleo dan eve")
	testkit.Equal(t, "never", routing.NeverOnCall(w.State.Schedules.Find("primary"), 0), []events.UserID{w.UserID("fay"), w.UserID("gus")})

	w.Live(9*day + 7*time.Hour)
	w.Do(world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", `{"layers":[{"skip_empty_turns":true,`+weekdayTurns+`}]}`))
	testkit.Equal(t, "from the current turn on", whoIsOnCall(w, 10*day), "cleo dan eve fay gus ana ben cleo")
	testkit.Equal(t, "never", routing.NeverOnCall(w.State.Schedules.Find("primary"), 0), nil)
}

func TestMonthlyTurnsKeepTheirDayOrTheMonthsLast(t *testing.T) {
	w := onCallWorld(t, `{"users":["ana","ben"],"start":"2027-01-31T09:00","rotate":"1 Month","time_zone":"Europe/Berlin"}`)
	testkit.Equal(t, "shifts", listShifts(w, "primary", w.Now, 70*day), []string{"ben Sun 28 08:00 743h", "ana Wed 31 07:00 720h", "ben Fri 30 07:00 744h"})
}

func TestEachLayerKeepsItsOwnZonesHours(t *testing.T) {
	const office = `"start":"2027-03-01T00:00","restrictions":[{"from":"09:00","to":"17:00"}]`
	w := onCallWorld(t, `{"users":["ana"],"time_zone":"Asia/Kolkata",`+office+`},{"users":["ben"],"time_zone":"America/New_York",`+office+`}`)
	testkit.Equal(t, "across New York's clock change", listShifts(w, "primary", w.Now.Add(12*day), 2*day),
		[]string{"ana Sat 13 03:30 8h", "ben Sat 13 14:00 8h", "ana Sun 14 03:30 8h", "ben Sun 14 13:00 8h"})
}

func TestLayerFollowsACalendarsHolidays(t *testing.T) {
	const hours = `"start":"2027-03-01T00:00","restrictions":[{"days":["mon-wed"],"from":"09:00","to":"17:00"}],"holidays":"public"`
	for rule, want := range map[string][]string{
		"skip":    {"ana Mon 1 09:00 8h", "ana Wed 3 09:00 8h"},
		"include": {"ana Mon 1 09:00 8h", "ana Tue 2 00:00 24h", "ana Wed 3 09:00 8h", "ana Thu 4 00:00 24h"},
		"only":    {"ana Tue 2 09:00 8h"},
	} {
		w := onCallWorld(t, `{"users":["ana"],"on_holidays":"`+rule+`",`+hours+`}`)
		testkit.Equal(t, rule, listShifts(w, "primary", w.Now, 5*day), want)
	}
}

func TestChangeToTheHolidaysHandsOverAtOnce(t *testing.T) {
	w := onCallWorld(t, `{"users":["ben"]},{"users":["ana"],"holidays":"public"}`)
	w.Do(world.Changing(w, (*commands.Tx).UpdateCalendar, "public", `{"holidays":["03-01"]}`))
	w.Expect("ben shift_started", "ana shift_ended")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteCalendar("public") })
	w.Expect("ana shift_started", "ben shift_ended")
}

func TestAddedLayerIsPagedBesideThoseBelow(t *testing.T) {
	w := onCallWorld(t, dailyTurns+`,{"users":["dan","ben"],"mode":"add","start":"2027-03-01T00:00","rotate":"1d"}`)
	w.Fire("a")
	w.ExpectOver(22*time.Hour, "Mon 03:00 ana page", "Mon 03:00 dan page",
		"Tue 00:00 ben page", "Tue 00:00 ben shift_started", "Tue 00:00 ana shift_ended", "Tue 00:00 dan shift_ended")
	testkit.Equal(t, "nobody has two shifts at once", listShifts(w, "primary", w.Now.Add(-day), 2*day+time.Hour),
		[]string{"ana Mon 1 00:00 24h", "dan Mon 1 00:00 24h", "ben Tue 2 00:00 24h", "cleo Wed 3 00:00 24h", "dan Wed 3 00:00 24h"})
}

func TestLaterLayerAndOverrideHideAddedPeopleButNoShadow(t *testing.T) {
	w := onCallWorld(t, `{"users":["gus"],"mode":"shadow"},{"users":["ana"]},{"users":["ben"],"mode":"add"},{"users":["cleo"],"start":"2027-03-02T00:00"},`+
		`{"users":["dan"],"mode":"add"}`)
	paged := func() (names []string) {
		for _, shift := range routing.CurrentShifts(w.State, w.State.Schedules.Find("primary").ID) {
			names = append(names, w.State.Users.Get(shift.User).Username)
		}
		return names
	}
	testkit.Equal(t, "at first", paged(), []string{"ana", "ben", "dan", "gus"})
	w.Live(day)
	testkit.Equal(t, "with the later layer", paged(), []string{"cleo", "dan", "gus"})
	w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"eve","duration":"1h"}`))
	testkit.Equal(t, "with an override", paged(), []string{"eve", "gus"})
	w.Do(world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", `{"layers":[{"users":["ana"]}]}`))
	w.Live(2 * time.Hour)
	testkit.Equal(t, "without the layers", paged(), []string{"ana"})
}

func TestStepThatPagesInTurnTakesThoseOnCallOneByOne(t *testing.T) {
	w := onCallWorld(t, `{"users":["ana"]},{"users":["ben"],"mode":"add"},{"users":["gus"],"mode":"shadow"}`)
	w.Policy(`{"slug":"turns","steps":[{"targets":["schedule:primary"],"mode":"in_turn"}]}`)
	w.Fire("a", "policy:turns")
	w.ExpectOver(time.Hour, "Mon 03:00 ana page", "Mon 03:00 gus page", "Mon 03:05 ben page", "Mon 03:05 gus page again")
}

func shadowed(t *testing.T) *world.World {
	w := onCallWorld(t, `{"users":["ana"]},{"users":["gus"],"mode":"shadow"}`)
	w.Policy(`{"slug":"ladder","repeat":1,"steps":[{"targets":["schedule:primary"]},{"targets":["user:ben"]}]}`)
	w.SourceFrom("prom", `{"targets":[],"policy":"ladder"}`)
	return w
}

func TestShadowsAcknowledgementStopsOnlyTheirOwnPages(t *testing.T) {
	w := shadowed(t)
	id := w.Fire("a")
	w.Expect("ana page", "gus page")
	testkit.Check(t, w.Act("gus", (*commands.Tx).Acknowledge, id))
	testkit.Equal(t, "state", w.Alert(id).State, events.StateTriggered)
	world.WantRefusal(t, w.Try(w.As("gus"), world.Changing(w, (*commands.Tx).Snooze, w.Alert(id), `{}`)), commands.Conflict, "only as a shadow")
	w.ExpectOver(11*time.Minute, "Mon 03:05 ben page", "Mon 03:10 ana page again")
	testkit.Check(t, w.Act("ana", (*commands.Tx).Acknowledge, id))
	w.Expect("ana acknowledged", "ben acknowledged", "gus acknowledged")
}

func TestShadowDoesNotCountAsReached(t *testing.T) {
	w := shadowed(t)
	w.Fire("a")
	for _, d := range w.Due() {
		if d.User == w.UserID("ana") {
			w.Report(d, refused)
		} else {
			w.Report(d, routing.Result{})
		}
	}
	w.Expect("ben page")

	w.Do(world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", `{"layers":[{"users":["gus"],"mode":"shadow"}]}`))
	w.Settle()
	w.Fallback("user:cleo")
	id := w.Fire("b", "schedule:primary")
	w.Expect("gus page", "cleo page")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonNoRecipients)
	testkit.Equal(t, "gaps", len(routing.Gaps(w.Shifts("primary", w.Now, w.Now.Add(day)), w.Now, w.Now.Add(day))), 1)
}

func TestShadowWhoGoesOnCallIsPagedAgainAndCounts(t *testing.T) {
	w := shadowed(t)
	id := w.Fire("a")
	w.Settle()
	testkit.Check(t, w.Act("gus", (*commands.Tx).Acknowledge, id))
	w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"gus","duration":"1h"}`))
	w.Expect("gus page", "gus shift_started", "ana shift_ended")
	testkit.Check(t, w.Act("gus", (*commands.Tx).Acknowledge, id))
	testkit.Equal(t, "state", w.Alert(id).State, events.StateAcknowledged)
}

func TestNextIsWhoeverComesOnCallAfterThePersonOnCall(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Fire("a", "schedule:primary/Next")
	w.Expect("ben page")
	w.ExpectOver(22*time.Hour, "Tue 00:00 cleo page", "Tue 00:00 ben shift_started", "Tue 00:00 ana shift_ended")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteSchedule("primary") })
	testkit.Equal(t, "unroutable", w.State.Unroutable.Len(), 1)
}

func TestNextPassesOverWhoeverCannotBeTheSecondary(t *testing.T) {
	next := func(w *world.World) string {
		return routing.Describe(w.State, routing.NextOnCall(w.State, w.State.Schedules.Find("primary").ID).Target()).Handle
	}
	testkit.Equal(t, "several shifts in a turn", next(onCallWorld(t, `{"users":["ana","ben"],"restrictions":[{"from":"00:00","to":"12:00"}]}`)), "ben")
	testkit.Equal(t, "in a gap", next(onCallWorld(t, "{"+weekdayTurns+"}")), "ana")
	testkit.Equal(t, "alone", next(onCallWorld(t, `{"users":["ana"]},{"users":["gus"],"mode":"shadow"}`)), "")

	w := onCallWorld(t, dailyTurns)
	w.Fire("a", "schedule:primary/next")
	w.Away("ben", `{"start":"2027-03-01T04:00","end":"2027-03-01T05:00","cover":"dan"}`)
	w.Away("ben", `{"start":"2027-03-01T05:00","end":"2027-03-01T06:00"}`)
	w.ExpectOver(4*time.Hour, "Mon 03:00 ben page", "Mon 03:00 ben cover_arranged", "Mon 03:00 dan cover_arranged", "Mon 04:00 dan page", "Mon 05:00 cleo page", "Mon 06:00 ben page again")
}

func TestTeamsChannelIsToldOfHandOffs(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Team("soc", "dan")
	w.Channel("soc")
	w.Do(world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", `{"notify":["soc"]}`))
	w.ExpectOver(day, "Tue 00:00 ben shift_started", "Tue 00:00 ana shift_ended", "Tue 00:00 #soc hand_over")
}

func reminders(w *world.World, d time.Duration) []string {
	return slices.DeleteFunc(w.Play(d), func(line string) bool { return !strings.HasSuffix(line, "shift_reminder") })
}

func TestRemindersComeBeforeEachShiftThatIsStillTheirs(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	for _, user := range []string{"cleo", "dan"} {
		w.Do(world.Changing(w, (*commands.Tx).UpdateUser, user, `{"shift_reminders":["1h","1d"]}`))
	}
	testkit.Equal(t, "reminders", reminders(w, 2*day), []string{"Tue 00:00 cleo shift_reminder", "Tue 23:00 cleo shift_reminder"})
	w.Away("cleo", `{"start":"2027-03-06","duration":"1d","cover":"dan"}`)
	testkit.Equal(t, "with cover", reminders(w, 3*day), []string{"Fri 00:00 dan shift_reminder", "Fri 23:00 dan shift_reminder"})
}

func TestReminderThatAnOutageDelaysComesOnceAndOnlyBeforeItsShift(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	for _, user := range []string{"ben", "cleo"} {
		w.Do(world.Changing(w, (*commands.Tx).UpdateUser, user, `{"shift_reminders":["1h","2h"]}`))
	}
	w.Wait(day + 20*time.Hour + 30*time.Minute)
	testkit.Equal(t, "reminders", reminders(w, time.Hour), []string{"Tue 23:30 cleo shift_reminder"})
}

func TestLayerThatCannotWorkIsRefusedWithTheCause(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	for fields, want := range map[string]string{
		`"rotate":"1.5mo"`:                    "layers[0].rotate: a turn can last a whole number of months",
		`"mode":"backup"`:                     "layers[0].mode: \"backup\" is not allowed here; use one of replace, add, shadow",
		`"time_zone":"Bangalore/X"`:           "layers[0].time_zone:",
		`"on_holidays":"only"`:                "layers[0].on_holidays: needs holidays",
		`"restrictions":[{"months":["may"]}]`: "layers[0].restrictions[0]: can only have days, from and to",
		`"rotate":"90s","skip_empty_turns":true,"restrictions":[{"days":["mon"]}]`: "layers[0].skip_empty_turns: needs a turn of whole minutes",
	} {
		change := world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", `{"layers":[{"users":["ana"],`+fields+`}]}`)
		world.WantRefusal(t, w.Try(w.As("owner"), change), commands.Invalid, want)
	}
}

func TestHiddenCalendarStaysWithItsLayerWhenLayersMove(t *testing.T) {
	w := onCallWorld(t, `{"users":["ben"]}`)
	w.Team("hr", "dan")
	w.ChangeTeam("hr", `{"visibility":"private"}`)
	w.Calendar(`{"slug":"hidden","owners":["hr"],"hours":[{}],"holidays":["03-02"]}`)
	w.Team("ops", "ana")
	w.Schedule(`{"slug":"ops","owners":["ops"],"layers":[{"users":["ana"],"holidays":"hidden"},{"users":["ben"]}]}`)
	testkit.Check(t, w.Try(w.As("ana"), world.Changing(w, (*commands.Tx).UpdateSchedule, "ops", `{"layers":[{"users":["ben"]},{"users":["ana"]}]}`)))
	layers := w.State.Schedules.Find("ops").Layers
	testkit.Equal(t, "the layers' calendars", []events.CalendarID{layers[0].Holidays, layers[1].Holidays}, []events.CalendarID{"", w.State.Calendars.Find("hidden").ID})
}
