package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func taking(w *world.World, absence projections.Absence, body string) commands.Command {
	in := world.FromJSON[commands.CoverFields](w, body)
	return func(tx *commands.Tx) error { return world.Err(tx.TakeCover(string(absence.User), absence.ID, in)) }
}

func TestAbsenceGivesExactlyThatPersonsShiftsOnEverySchedule(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Schedule(`{"slug":"db","layers":[{"users":["eve"]},{"users":["ben"],"mode":"add","restrictions":[{"days":["wed"]}]},{"users":["ben"],"mode":"shadow"}]}`)
	w.Away("ben", `{"start":"2027-03-01T12:00","end":"2027-03-05T12:00","cover":"dan"}`)
	w.Expect("eve shift_started", "ben shift_started", "dan cover_arranged", "ben cover_arranged")
	wantPrimary := []string{
		"ana Mon 1 00:00 24h", "dan Tue 2 00:00 24h for ben", "cleo Wed 3 00:00 24h", "ana Thu 4 00:00 24h", "dan Fri 5 00:00 12h for ben", "ben Fri 5 12:00 12h",
	}
	wantDB := []string{"eve Mon 1 03:00 168h", "ben Mon 1 03:00 9h shadow", "dan Wed 3 00:00 24h for ben", "ben Fri 5 12:00 63h shadow"}
	start := w.Now
	for _, when := range []string{"ahead", "afterwards"} {
		testkit.Equal(t, "primary "+when, listShifts(w, "primary", start, 4*day+12*time.Hour), wantPrimary)
		testkit.Equal(t, "db "+when, listShifts(w, "db", start, 4*day+12*time.Hour), wantDB)
		w.Live(8 * day)
	}
}

func TestCoverIsPagedAtOnceAndTheShiftComesBack(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Fire("a")
	w.Expect("ana page")
	absence := w.Away("ana", `{"duration":"1w","cover":"dan"}`)
	w.Expect("dan page", "dan shift_started", "ana shift_ended", "dan cover_arranged", "ana cover_arranged")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteAbsence("ana", absence.ID) })
	w.Expect("ana page", "ana shift_started", "dan shift_ended")
}

func TestAbsentPersonStaysOnCallWithoutCoverThatCanBePaged(t *testing.T) {
	for name, lose := range map[string]commands.Command{
		"deleted": func(tx *commands.Tx) error { return tx.DeleteUser("dan") },
		"stakeholder": func(tx *commands.Tx) error {
			return world.Err(tx.UpdateUser("dan", commands.UserChanges{UserFields: commands.UserFields{Role: events.RoleStakeholder}}))
		},
		"private schedule": func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindSchedule, "primary", "secret")) },
	} {
		t.Run(name, func(t *testing.T) {
			w := onCallWorld(t, dailyTurns)
			w.Team("secret", "ana")
			w.ChangeTeam("secret", `{"visibility":"private"}`)
			absence := w.Away("ana", `{"duration":"1d","cover":"dan"}`)
			testkit.Equal(t, "with cover", w.OnCall("primary"), "dan")
			w.Do(lose)
			testkit.Equal(t, "without", w.OnCall("primary"), "ana")
			testkit.Equal(t, "uncovered", len(routing.Uncovered(w.State, absence, w.Now)), 1)
		})
	}
}

func TestCoverWhoGoesAwayPassesTheShiftsOn(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Away("ana", `{"duration":"1d","cover":"dan"}`)
	w.Away("dan", `{"duration":"1h","cover":"eve"}`)
	testkit.Equal(t, "shifts", listShifts(w, "primary", w.Now, 2*time.Hour), []string{"eve Mon 1 03:00 1h for ana", "dan Mon 1 04:00 20h for ana"})
}

func TestCoverStaysWhenTheAbsentPersonIsDeleted(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Away("ana", `{"duration":"1d","cover":"dan"}`)
	w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ana") })
	testkit.Equal(t, "on call", w.OnCall("primary"), "dan")
}

func TestOverrideCanReplaceOnePersonOnly(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	testkit.Check(t, w.Try(w.As("dan"), world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"replaces":"ben","duration":"1w"}`)))
	w.Expect("ben cover_arranged")
	testkit.Equal(t, "shifts", whoIsOnCall(w, 8*day), "ana dan cleo ana dan cleo ana dan ben cleo")
}

func TestColleaguesAreAskedForCoverAndTakeItInParts(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Do(world.Changing(w, (*commands.Tx).UpdateUser, "ben", `{"role":"responder"}`))
	testkit.Check(t, w.Try(w.As("ben"), world.Changing(w, (*commands.Tx).CreateAbsence, "me", `{"duration":"5d","ask_for_cover":true}`)))
	absence := w.State.Absences.Get(w.UserID("ben"))[0]
	requests := w.Due()
	w.Expect("ana cover_requested", "cleo cover_requested")

	testkit.Check(t, w.Try(w.As("cleo"), taking(w, absence, `{"start":"2027-03-02T12:00","end":"2027-03-03"}`)))
	w.Expect("ben cover_arranged")
	testkit.Equal(t, "a request that still stands is outdated", routing.Outdated(w.State, requests[0]), false)
	testkit.Check(t, w.Try(w.As("ana"), taking(w, absence, `{}`)))
	testkit.Equal(t, "shifts", whoIsOnCall(w, 4*day), "ana ana cleo cleo ana ana")
	testkit.Equal(t, "an answered request is outdated", routing.Outdated(w.State, requests[0]), true)
	world.WantRefusal(t, w.Try(w.As("dan"), taking(w, absence, `{}`)), commands.Conflict, "someone may have taken it already")
	w.Settle()

	taken := w.State.Schedules.Find("primary").Overrides[1]
	testkit.Check(t, w.Try(w.As("ana"), func(tx *commands.Tx) error { return tx.DeleteOverride("primary", taken.ID) }))
	w.Expect("ana cover_requested", "cleo cover_requested")
	testkit.Check(t, w.Try(w.As("ben"), func(tx *commands.Tx) error { return tx.DeleteAbsence("me", absence.ID) }))
	testkit.Equal(t, "after the absence is cancelled", whoIsOnCall(w, 4*day), "ana ben cleo ana ben")
}

func TestTakingCoverLeavesOtherTeamsSchedulesAlone(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Schedule(`{"slug":"db","layers":[{"users":["ana","eve"]}]}`)
	absence := w.Away("ana", `{"duration":"1h"}`)
	testkit.Check(t, w.Try(w.As("ben"), taking(w, absence, `{}`)))
	testkit.Equal(t, "on call", w.OnCall("primary")+" "+w.OnCall("db"), "ben ana")
	for _, late := range []string{"ben", "cleo"} {
		world.WantRefusal(t, w.Try(w.As(late), taking(w, absence, `{}`)), commands.Conflict, "someone may have taken it already")
	}
	testkit.Check(t, w.Try(w.As("ben"), taking(w, absence, `{"schedule":"db"}`)))
	testkit.Equal(t, "on call for db", w.OnCall("db"), "ben")
}

func TestTwoPeopleSwapShifts(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.Do(world.Changing(w, (*commands.Tx).UpdateUser, "ben", `{"role":"responder"}`))
	testkit.Check(t, w.Try(w.As("ben"), world.Changing(w, (*commands.Tx).Swap, "primary", `{"with":"ana"}`)))
	w.Expect("ana cover_arranged", "ana cover_arranged")
	testkit.Equal(t, "shifts", whoIsOnCall(w, 4*day), "ana ana cleo ben ben")
	others := world.Changing(w, (*commands.Tx).Swap, "primary", `{"user":"cleo","with":"ana"}`)
	world.WantRefusal(t, w.Try(w.As("ben"), others), commands.Forbidden, "overrides:write")
}

func TestSwapOfWholeTurnsTakesEachDayOfBoth(t *testing.T) {
	w := onCallWorld(t, `{"users":["ana","ben"],"start":"2027-03-01T09:00","restrictions":[{"days":["mon-wed"],"from":"09:00","to":"17:00"}]}`)
	w.Do(world.Changing(w, (*commands.Tx).Swap, "primary", `{"user":"ana","with":"ben","whole_turns":true}`))
	testkit.Equal(t, "shifts", whoIsOnCall(w, 15*day), "ben ben ben ana ana ana ana")
}

func TestCoverThatCannotWorkIsRefusedWithTheCause(t *testing.T) {
	w := onCallWorld(t, dailyTurns)
	w.User("sam", events.RoleStakeholder)
	w.User("gil", events.RoleGuest)
	w.User("rita", events.RoleResponder)
	w.Away("cleo", `{"start":"2027-03-02","end":"2027-03-03"}`)
	bens := w.Away("ben", `{"start":"2027-03-02","end":"2027-03-02T12:00"}`)
	away := func(body string) commands.Command {
		return world.Changing(w, (*commands.Tx).CreateAbsence, "ana", body)
	}
	const cleoIsAway = "cleo is away from Tue 2 Mar 00:00 to Wed 3 Mar 00:00 UTC"
	for _, c := range []struct {
		user    string
		command commands.Command
		kind    commands.Kind
		want    string
	}{
		{"owner", away(`{"duration":"1w","cover":"cleo"}`), commands.Invalid, "cover: " + cleoIsAway},
		{"owner", away(`{"duration":"1w","cover":"sam"}`), commands.Invalid, "cover: sam is a stakeholder, and cannot be paged"},
		{"owner", away(`{"duration":"1w","cover":"gil"}`), commands.Invalid, "cover: gil may not be paged for the schedule primary"},
		{"owner", away(`{"duration":"1w","cover":"ana"}`), commands.Invalid, "cover: is the person who is away"},
		{"owner", away(`{"start":"2027-03-09","end":"2027-03-08"}`), commands.Invalid, "end: the absence would end at"},
		{"owner", away(`{"duration":"200w"}`), commands.Invalid, "end: an absence can last 732 days at most"},
		{"rita", away(`{"duration":"1w"}`), commands.Forbidden, "overrides:write"},
		{"owner", world.Changing(w, (*commands.Tx).CreateAbsence, "cleo", `{"duration":"1w"}`), commands.Conflict, "start: overlaps the absence from Tue 2 Mar"},
		{"owner", world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"cleo","duration":"1w"}`), commands.Invalid, "user: " + cleoIsAway},
		{"owner", world.Changing(w, (*commands.Tx).Swap, "primary", `{"user":"ben","with":"cleo"}`), commands.Invalid, "shift: " + cleoIsAway},
		{"owner", world.Changing(w, (*commands.Tx).Swap, "primary", `{"user":"ana","with":"dan"}`), commands.Invalid, "with_shift: dan has no shift to come"},
		{"cleo", taking(w, bens, `{}`), commands.Forbidden, "you are away during these shifts"},
		{"ben", taking(w, bens, `{}`), commands.Conflict, "you cannot cover your own absence"},
	} {
		world.WantRefusal(t, w.Try(w.As(c.user), c.command), c.kind, c.want)
	}
}
