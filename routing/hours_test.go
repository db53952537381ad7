package routing_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const day = 24 * time.Hour

// withOffice has the calendar office, and a source with these routes that pages ana by default.
func withOffice(t *testing.T, routes string) *world.World {
	w := world.New(t)
	w.People("ana", "ben", "cleo")
	w.Calendar(world.Office)
	w.Fallback("user:cleo")
	w.SourceFrom("prom", `{"targets":["user:ana"],"routes":[`+routes+`]}`)
	return w
}

func warning(key string) commands.Alert {
	return commands.Alert{Key: key, Summary: "Disk filling", Severity: "warning"}
}

func deleteOffice(tx *commands.Tx) error { return tx.DeleteCalendar("office") }

func TestRouteMatchesOnlyInOrOutsideItsCalendarsHours(t *testing.T) {
	w := withOffice(t, `{"during":"office","targets":["user:ben"]},{"matchers":["severity=warning"],"outside":"office","targets":["user:cleo"]}`)
	w.Send("prom", warning("night"))
	w.Fire("error at night")
	w.ExpectOver(6*time.Hour, "Mon 03:00 cleo page", "Mon 03:00 ana page")
	w.Send("prom", warning("at nine"))
	w.ExpectOver(8*time.Hour, "Mon 09:00 ben page")
	w.Send("prom", warning("at five"))
	w.Expect("cleo page")
}

func TestRouteWithADeletedCalendarOnlyAddsPeople(t *testing.T) {
	w := withOffice(t, `{"matchers":["severity=info"],"outside":"office","mute":true},{"during":"office","targets":["user:ben"]}`)
	w.Send("prom", commands.Alert{Key: "muted", Summary: "FYI", Severity: "info"})
	w.Expect()
	w.Do(deleteOffice)
	w.Expect("ana page", "ben page")
	w.Fire("new")
	w.Expect("ana page", "ben page")
}

func TestWarningWaitsForTheOffice(t *testing.T) {
	w := withOffice(t, `{"matchers":["severity=warning"],"hold_outside":"office"}`)
	id := w.Send("prom", warning("waits")).Alert
	gone := w.Send("prom", warning("resolves")).Alert
	seen := w.Send("prom", warning("acknowledged")).Alert
	w.Send("prom", commands.Alert{Key: "named", Summary: "Disk", Severity: "warning", Targets: []string{"user:ben"}})
	w.Fire("error")
	alert := w.Alert(id)
	testkit.Equal(t, "hold", alert.Hold, events.Hold{Reason: events.ReasonCalendar, Calendar: w.State.Calendars.Find("office").ID, Until: w.Now.Add(6 * time.Hour)})
	testkit.Equal(t, "unroutable", alert.Unroutable, "")
	w.Resolve(gone)
	w.Acknowledge(seen)
	w.ExpectOver(7*time.Hour, "Mon 03:00 ana page", "Mon 09:00 ana page", "Mon 09:00 ben page")
}

func TestHoldThatBeginsStopsTheEscalationUntilItEnds(t *testing.T) {
	w := withOffice(t, "")
	w.Policy(`{"slug":"ladder",` + world.ThreeSteps + `}`)
	w.SourceFrom("prom", `{"routes":[{"policy":"ladder","hold_outside":"office"}]}`)
	w.Live(4*day + 13*time.Hour + 58*time.Minute)
	w.Fire("Friday evening")
	w.ExpectOver(2*day+16*time.Hour+10*time.Minute, "Fri 16:58 ana page", "Mon 09:00 ana page again", "Mon 09:05 ben page")
}

func TestStepThatIsDueInAHoldDoesNotPageAfterAnOutage(t *testing.T) {
	w := withOffice(t, "")
	w.Policy(`{"slug":"ladder",` + world.ThreeSteps + `}`)
	w.SourceFrom("prom", `{"routes":[{"policy":"ladder","hold_outside":"office"}]}`)
	w.Live(13*time.Hour + 50*time.Minute)
	w.Fire("a")
	w.Expect("ana page")
	w.Wait(3 * time.Hour)
	w.Expect()
}

func TestRiseInSeverityEndsTheWaitAtOnce(t *testing.T) {
	w := withOffice(t, `{"matchers":["severity=warning"],"targets":["user:ben"],"hold_outside":"office"}`)
	w.Send("prom", warning("a"))
	w.Send("prom", commands.Alert{Key: "a", Summary: "Disk full", Severity: "critical"})
	w.Expect("ana page", "ben page")
}

func TestEachRouteHoldsOnlyItsOwnTargets(t *testing.T) {
	w := withOffice(t, `{"targets":["user:ana"],"hold_during":"office","continue":true},{"targets":["user:ben"],"hold_outside":"office"}`)
	id := w.Fire("a")
	testkit.Equal(t, "held", w.Alert(id).Held(), false)
	testkit.Equal(t, "until", routing.HeldUntil(w.State, w.Alert(id), w.Now), w.Now.Add(6*time.Hour))
	w.ExpectOver(15*time.Hour, "Mon 03:00 ana page", "Mon 09:00 ben page", "Mon 17:00 ana page again")
}

func TestHeldTeamsPolicyStartsWhenItsHoldEnds(t *testing.T) {
	w := withOffice(t, "")
	w.Team("db", "dan", "eve")
	w.Policy(`{"slug":"db","steps":[{"targets":["user:dan"],"wait":"3m"},{"targets":["user:eve"]}]}`)
	w.ChangeTeam("db", `{"policy":"db"}`)
	w.SourceFrom("prom", `{"routes":[{"targets":["user:ana"],"continue":true},{"targets":["team:db"],"hold_outside":"office"}]}`)
	w.Fire("a")
	w.ExpectOver(7*time.Hour, "Mon 03:00 ana page", "Mon 09:00 dan page", "Mon 09:03 eve page")
}

func TestTargetWaitsOnlyIfEveryRouteThatNamesItHolds(t *testing.T) {
	w := withOffice(t, `{"targets":["user:ben"],"hold_outside":"office","continue":true},{"targets":["user:ben"]}`)
	w.Fire("a")
	w.Expect("ben page")
}

func TestHeldAlertPagesAtOnceWhenItsHoldIsGone(t *testing.T) {
	for name, change := range map[string]func(*world.World, events.AlertID){
		"calendar deleted": func(w *world.World, _ events.AlertID) { w.Do(deleteOffice) },
		"calendar opened": func(w *world.World, _ events.AlertID) {
			w.Do(world.Changing(w, (*commands.Tx).UpdateCalendar, "office", `{"hours":[{"from":"02:00","to":"17:00"}]}`))
		},
		"hold removed": func(w *world.World, _ events.AlertID) { w.SourceFrom("prom", `{"routes":[]}`) },
		"assigned by hand": func(w *world.World, id events.AlertID) {
			w.Do(world.Changing(w, (*commands.Tx).Assign, w.Alert(id), `{"targets":["user:ana"]}`))
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := withOffice(t, `{"hold_outside":"office"}`)
			id := w.Fire("a")
			w.ExpectOver(time.Hour)
			change(w, id)
			w.ExpectOver(6*time.Hour, "Mon 04:00 ana page")
		})
	}
}

func TestHoldsThatTogetherNeverEndHoldNothing(t *testing.T) {
	w := withOffice(t, `{"hold_during":"office","continue":true},{"hold_outside":"office"}`)
	w.Fire("a")
	w.Expect("ana page")
}

func TestHoldWhoseDatesHaveRunOutHoldsNothing(t *testing.T) {
	w := withOffice(t, "")
	w.Calendar(`{"slug":"launch","hours":[{"dates":["2027-03-02"]}]}`)
	w.SourceFrom("prom", `{"routes":[{"hold_outside":"launch"}]}`)
	w.Live(2 * day)
	w.Fire("a")
	w.Expect("ana page")
	w.SourceFrom("prom", `{"routes":[{"hold_outside":"launch"},{"mute":true}]}`)
}

func TestReportOfASourcesTroubleDoesNotWait(t *testing.T) {
	w := withOffice(t, `{"hold_outside":"office","page_after":"1h"}`)
	draft := projections.NewDraft(w.State, w.Now, rand.New(rand.NewPCG(1, 1)))
	routing.New(draft, w.Env.Routing).Report(w.State.Sources.Find("prom").ID, routing.MessagesLost, "")
	testkit.Equal(t, "pages", draft.State.PendingDeliveries, 1)
}

func TestManyHeldAlertsAreReleasedInSlicesWithOneDeadline(t *testing.T) {
	w := withOffice(t, `{"hold_outside":"office"}`)
	for i := range 1500 {
		w.Send("prom", warning(strconv.Itoa(i)))
	}
	critical := w.Send("prom", commands.Alert{Key: "last", Summary: "Down", Severity: "critical"}).Alert
	deadlines := slices.DeleteFunc(routing.AllTimed(w.State), func(id routing.Timed) bool { return routing.NextDeadline(w.State, id, time.Time{}).IsZero() })
	testkit.Equal(t, "deadlines", len(deadlines), 1)
	first := len(w.Commits)
	testkit.Equal(t, "pages", len(w.Play(7*time.Hour)), 1501)
	testkit.Equal(t, "first released", world.Payloads[events.AlertReleased](w)[0].Alert, critical)
	if size := len(w.Commits[first].Events); size > 2100 {
		t.Errorf("the first slice has %d events", size)
	}
}

func TestSilenceRecursByItsCalendar(t *testing.T) {
	w := withOffice(t, "")
	w.Calendar(`{"slug":"backups","hours":[{"from":"04:00","to":"05:00"}]}`)
	w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"during":"backups"}`))
	before := w.Fire("before")
	w.Expect("ana page")
	w.Acknowledge(before)
	w.Live(90 * time.Minute)
	during := w.Fire("during")
	testkit.Equal(t, "until", routing.HeldUntil(w.State, w.Alert(during), w.Now), w.Now.Add(30*time.Minute))
	w.ExpectOver(time.Hour, "Mon 05:00 ana page")
	w.Resolve(during)
	w.Live(23 * time.Hour)
	w.Fire("a day later")
	w.Expect()
	w.Do(func(tx *commands.Tx) error { return tx.DeleteCalendar("backups") })
	w.Expect("ana page")
}

func TestContactIsUsedOnlyInItsHours(t *testing.T) {
	w := withOffice(t, "")
	phone := w.Webhook("ana", "")
	w.Do(w.ChangingContact("ana", 0, `{"during":"office"}`))
	w.Do(w.ChangingContact("ana", 1, `{"outside":"office"}`))
	id := w.Fire("night")
	testkit.Equal(t, "at night", w.Due()[0].Contact, phone)
	w.ExpectOver(7*time.Hour, "Mon 03:00 ana page")
	w.Resolve(id)
	w.Fire("day")
	for _, d := range w.Due() {
		testkit.Equal(t, "the phone gets the "+string(d.Message), d.Contact == phone, false)
	}
	w.Expect("ana resolved", "ana page")
}

func TestPersonWithNoContactInItsHoursIsPassedOverAndPagedLater(t *testing.T) {
	w := withOffice(t, "")
	w.Do(w.ChangingContact("ana", 0, `{"during":"office"}`))
	id := w.Fire("a")
	w.ExpectOutcomes(id, "ana page skipped no_contact_at_this_time", "cleo page pending")
	w.ExpectOver(7*time.Hour, "Mon 03:00 cleo page", "Mon 09:00 ana page")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")

	w.Live(10 * time.Hour)
	w.Fire("b")
	w.Expect("cleo page")
	w.Do(deleteOffice)
	w.Expect("ana page")
}

func TestCalendarsDaysMonthsDatesAndZones(t *testing.T) {
	for hours, times := range map[string]map[string]bool{
		`{"days_of_month":["-1"]}`:                               {"2027-02-28T12:00Z": true, "2028-02-28T12:00Z": false, "2028-02-29T23:59Z": true},
		`{"days":["tue"],"days_of_month":["8-14"]}`:              {"2027-03-09T00:00Z": true, "2027-03-02T00:00Z": false, "2027-03-10T00:00Z": false},
		`{"days_of_month":["30:31"]}`:                            {"2027-04-30T00:00Z": true, "2028-02-29T00:00Z": false},
		`{"months":["November-Feb"]}`:                            {"2028-01-15T00:00Z": true, "2027-11-01T00:00Z": true, "2027-10-31T23:59Z": false},
		`{"dates":["1.4.2027 to 3.4.2027"]}`:                     {"2027-04-03T23:59Z": true, "2027-04-04T00:00Z": false, "2028-04-02T00:00Z": false},
		`{"days_of_month":["last"],"from":"22:00","to":"02:00"}`: {"2027-04-01T01:59Z": true, "2027-03-31T01:00Z": false, "2027-04-01T22:00Z": false},
		`{"from":"09:00","to":"10:00"},{"from":"09:00","to":"10:00","time_zone":"Asia/Kolkata"}`: {
			"2027-04-01T03:30Z": true, "2027-04-01T04:30Z": false, "2027-04-01T09:00Z": true,
		},
		// The hour from 02:00 comes twice in Berlin.
		`{"from":"02:00","to":"02:30","time_zone":"Europe/Berlin"}`: {"2027-10-31T00:15Z": true, "2027-10-31T00:45Z": false, "2027-10-31T01:15Z": true},
	} {
		w := world.New(t)
		w.Calendar(`{"slug":"when","hours":[` + hours + `]}`)
		for at, want := range times {
			open := routing.InHours(w.State, events.Hours{During: w.State.Calendars.Find("when").ID}, testkit.Must(time.Parse("2006-01-02T15:04Z07:00", at)))
			testkit.Equal(t, hours+" at "+at, open, want)
		}
	}
}

func TestSLACountsACalendarsDates(t *testing.T) {
	w := withOffice(t, "")
	w.Calendar(`{"slug":"firsts","hours":[{"days_of_month":["1"],"from":"00:00","to":"04:00"}]}`)
	createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("2h"), Calendar: commands.Given("firsts")})
	w.SourceFrom("prom", `{"sla":"gold"}`)
	testkit.Equal(t, "due", w.Alert(w.Fire("a")).Clocks[0].Due, time.Date(2027, 4, 1, 1, 0, 0, 0, time.UTC))
}

func TestHoursThatCannotWorkAreRefusedWithTheCause(t *testing.T) {
	w := withOffice(t, `{"hold_during":"office"}`)
	w.Calendar(`{"slug":"always","hours":[{}]}`)
	w.Calendar(`{"slug":"past","hours":[{"dates":["2020-01-01:2020-12-31"]}]}`)
	w.Calendar(`{"slug":"lunch","hours":[{"days":["mon"],"from":"12:00","to":"13:00"}]}`)
	route := func(body string) commands.Command {
		return world.Changing(w, (*commands.Tx).UpdateSource, "prom", `{"routes":[`+body+`]}`)
	}
	calendar := func(hours string) commands.Command {
		return world.Changing(w, (*commands.Tx).UpdateCalendar, "office", `{"hours":[`+hours+`]}`)
	}
	for want, command := range map[string]commands.Command{
		"routes[0].hold_during: the hold could never end, since the calendar is always open":   route(`{"hold_during":"always"}`),
		"routes[0].hold_outside: the hold could never end, since the calendar never opens":     route(`{"hold_outside":"past"}`),
		"routes[0].hold_outside: names the same calendar as hold_during":                       route(`{"hold_during":"office","hold_outside":"office"}`),
		"routes[0].hold_outside: the hold could never end, since all of this calendar's hours": route(`{"hold_during":"office","hold_outside":"lunch"}`),
		"during: the calendar never opens again":                                               world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"during":"past"}`),
		"routes[0].outside: names the same calendar as during":                                 route(`{"during":"office","outside":"office","mute":true}`),
		"routes[0].mute: cannot be given together with a hold":                                 route(`{"mute":true,"hold_outside":"office"}`),
		"routes[0].during: there is no such calendar":                                          route(`{"during":"ofice","mute":true}`),
		"outside: names the same calendar as during, and no time":                              w.ChangingContact("ana", 0, `{"during":"office","outside":"office"}`),
		"hours: with these hours, the hold of route 1 of prom could never end":                 calendar(`{}`),
		`hours[0].days_of_month: "32" is not a day of the month`:                               calendar(`{"days_of_month":["32"]}`),
		`hours[0].days_of_month: "28:3" ends before it begins`:                                 calendar(`{"days_of_month":["28:3"]}`),
		`hours[0].months: "13" is not a month`:                                                 calendar(`{"months":["13"]}`),
		`hours[0].dates: "03/04/2027" is not a date`:                                           calendar(`{"dates":["03/04/2027"]}`),
		`hours[0].time_zone: "Berlin/Europe" is not a time zone`:                               calendar(`{"time_zone":"Berlin/Europe"}`),
	} {
		world.WantRefusal(t, w.Try(w.As("owner"), command), commands.Invalid, want)
	}
}

func TestRouteHoldsItsTargetsEvenIfTheSenderNamesThemToo(t *testing.T) {
	w := withOffice(t, `{"targets":["user:ben"],"hold_outside":"office"}`)
	w.Fire("a", "user:ana", "user:ben")
	w.ExpectOver(7*time.Hour, "Mon 03:00 ana page", "Mon 09:00 ben page")
}
