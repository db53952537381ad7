package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

// rota writes the shifts of some days from the world's first, like "ana Mon 09:00".
func rota(w *world.World, days int) (list []string) {
	from, zone := time.Date(2027, 3, 1, 3, 0, 0, 0, time.UTC), w.State.Schedules.Recall("primary").TimeZone.Location()
	for _, shift := range w.Shifts("primary", from, from.AddDate(0, 0, days)) {
		list = append(list, w.State.Users.Get(shift.User).Username+" "+shift.Start.In(zone).Format("Mon 15:04"))
	}
	return list
}

func TestHandOffInTheMiddleOfAnEscalation(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	w.Wait(4*time.Hour + 50*time.Minute)
	id := w.Fire("k")
	w.Attempt(routing.Result{Failure: events.ReasonUnavailable, RetryAfter: 15 * time.Minute}, "ana page")
	w.Wait(10 * time.Minute)
	w.Expect("ana shift_ended", "ben page", "ben shift_started")
	w.Wait(20 * time.Minute)
	w.Expect("dana page")
	w.ExpectOutcomes(id, "ana page cancelled shift_ended", "ben page delivered", "dana page delivered")
}

func TestDeadlineThatFiresLateDoesNotPageSomeoneWhoseShiftHasEnded(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	editPolicy(w, `{"steps":[{"targets":["user:dana"]},{"targets":["schedule:primary"]}]}`)
	id := w.Fire("k")
	w.Wait(6 * time.Hour)
	w.Settle()
	w.ExpectOutcomes(id, "dana page delivered", "ben page delivered")
}

func TestPersonOnCallIsDeleted(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"ana","start":"2027-03-02T09:00","duration":"1d"}`))
	w.Fire("before")
	w.Expect("ana page")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ana") })
	w.Expect("dana page")
	w.Fire("after")
	w.Expect("dana page")
	testkit.Equal(t, "placeholder", world.Payloads[events.TargetUnresolved](w)[0].Placeholder, "Deleted user")
	testkit.Equal(t, "shifts", rota(w, 14), []string{"ben Mon 09:00"})
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.Repoint(events.TargetUser, "ana", commands.Repointing{To: "user:cleo"}))
	})
	w.Expect("cleo page", "cleo page", "cleo shift_started")
}

func TestDeletedScheduleLeavesAPlaceholderAndItsPast(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	w.Wait(time.Hour)
	id := w.Fire("k")
	w.Attempt(down, "ana page")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteSchedule("primary") })
	w.ExpectOutcomes(id, "ana page cancelled schedule_deleted", "dana page pending")
	w.Fire("next")
	testkit.Equal(t, "placeholder", world.Payloads[events.TargetUnresolved](w)[0].Placeholder, "Deleted schedule")
	testkit.Equal(t, "shifts", rota(w, 14), []string{"ana Mon 09:00"})
}

func TestLaterLayersAndOverridesHideWhatIsBelowThem(t *testing.T) {
	w := world.Rotating(t, `{"slug":"primary","time_zone":"Europe/Berlin","layers":[{"users":["ana"],"start":"2027-02-22T00:00","rotate":"52w"},
		{"users":["ben","cleo"],"start":"2027-03-01T00:00","rotate":"1d","restrictions":[{"days":["Monday-Tue"],"from":"10pm","to":"6:00"}]}]}`)
	w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"dana","start":"2027-03-02 23:00","end":"2027-03-03T01:00+01:00"}`))
	testkit.Equal(t, "shifts", rota(w, 7), []string{
		"ana Mon 00:00", "ben Mon 22:00", "cleo Tue 00:00", "ana Tue 06:00", "cleo Tue 22:00", "dana Tue 23:00", "ben Wed 01:00", "ana Wed 06:00",
	})
}

func TestRestrictionsLeaveGapsInWhichTheStepIsPassed(t *testing.T) {
	w := world.Rotating(t, `{"slug":"primary","layers":[{"users":["ana"],"restrictions":[{"days":["weekdays"],"from":"09:00","to":"17:00"}]}]}`)
	w.Fire("k")
	w.Expect("dana page")
	from, to := w.Now, w.Now.Add(24*time.Hour)
	testkit.Equal(t, "gaps", routing.Gaps(w.Shifts("primary", from, to), from, to), []routing.Shift{{Start: from, End: from.Add(6 * time.Hour)}, {Start: from.Add(14 * time.Hour), End: to}})
	w.Wait(6 * time.Hour)
	w.Expect("ana page", "ana shift_started")
}

func TestLayerFollowsATeamsMembersAndHandsOverOnlyIfThePersonOnCallLeaves(t *testing.T) {
	w := world.Rotating(t, `{"slug":"primary","layers":[{"team":"soc","start":"2027-02-28T09:00","rotate":"1d"}]}`)
	w.Wait(7 * time.Hour)
	w.Expect("ana shift_ended", "ben shift_started")
	w.Join("soc", "dana")
	w.Leave("soc", "ana")
	w.Expect()
	id := w.Fire("k")
	w.Attempt(down, "ben page")
	w.Leave("soc", "ben")
	w.ExpectOutcomes(id, "ben page cancelled removed_from_team", "cleo page pending")
	testkit.Equal(t, "shifts", rota(w, 3), []string{"ana Sun 09:00", "ben Mon 09:00", "cleo Mon 10:00", "dana Tue 09:00", "cleo Wed 09:00"})
}

func TestEditingAScheduleNeverChangesWhoWasOnCall(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	// No wake: the edit comes before the server has noticed three hand-offs.
	w.Now = w.Now.Add(15 * 24 * time.Hour)
	w.Do(world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", `{"time_zone":"UTC","layers":[{"users":["cleo"],"start":"2020-01-06T12:00"}]}`))
	testkit.Equal(t, "shifts", rota(w, 22), []string{"ana Mon 08:00", "ben Mon 08:00", "ana Mon 08:00", "ben Mon 08:00", "cleo Tue 03:00", "cleo Mon 12:00"})
}

func TestLocalTimeThatIsSkippedOrComesTwiceHappensWhenTheClockFirstReachesIt(t *testing.T) {
	w := world.Rotating(t, `{"slug":"primary","time_zone":"europe/berlin","layers":[{"users":["ana","ben"],"start":"2027-03-01T02:30","rotate":"1d"}]}`)
	for day, want := range map[string]string{"2027-03-27": "01:30", "2027-03-28": "01:00", "2027-03-29": "00:30", "2027-10-31": "00:30", "2027-11-01": "01:30"} {
		t.Run(day, func(t *testing.T) {
			noon := testkit.Must(time.Parse(time.DateOnly, day)).Add(12 * time.Hour)
			testkit.Equal(t, "the hand-off in UTC on "+day, w.Shifts("primary", noon, noon.Add(time.Hour))[0].Start.Format("2006-01-02 15:04"), day+" "+want)
		})
	}
}

func TestOverrideOfWholeDaysEndsAtItsLocalTimeThroughAClockChange(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	for body, want := range map[string]string{
		`{"start":"2027-03-22T09:00","duration":"1w"}`: "2027-03-29 09:00",
		`{"start":"2027-10-25T09:00","duration":"1w"}`: "2027-11-01 09:00",
		`{"start":"2027-03-27T02:30","duration":"1d"}`: "2027-03-28 03:00",
		`{"start":"2027-10-31T00:00","duration":"8h"}`: "2027-10-31 07:00",
	} {
		t.Run(body, func(t *testing.T) {
			w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", body))
			schedule := w.State.Schedules.Recall("primary")
			end := schedule.Overrides[len(schedule.Overrides)-1].End
			testkit.Equal(t, "the end of "+body, end.In(schedule.TimeZone.Location()).Format("2006-01-02 15:04"), want)
		})
	}
	backwards := world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"start":"2027-03-03T09:00","end":"2027-03-02T09:00"}`)
	world.WantRefusal(t, w.Try(w.As("owner"), backwards), commands.Invalid, "end at 2027-03-02T09:00:00+01:00")
}

func TestGuestOnCallSeesWhatTheyArePagedForAlsoAfterTheirShift(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	w.User("gus", events.RoleGuest)
	w.Webhook("gus", "")
	before := w.Fire("before", "user:dana")
	w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"gus","duration":"10m"}`))
	id := w.Fire("k")
	w.Expect("dana page", "gus page", "gus shift_started", "ana shift_ended")
	w.Wait(10 * time.Minute)
	testkit.Check(t, w.Act("gus", (*commands.Tx).Acknowledge, id))
	world.WantRefusal(t, w.Act("gus", (*commands.Tx).Acknowledge, before), commands.NotFound)
}
