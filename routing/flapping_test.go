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

func flapping(t *testing.T, fields string) *world.World {
	w := world.Ladder(t, world.ThreeSteps)
	w.SourceFrom("prom", fields)
	return w
}

func recovered(key string) commands.Alert { return commands.Alert{Key: key, State: "resolved"} }

func TestAlertThatResolvesWithinPageAfterPagesNobody(t *testing.T) {
	w := flapping(t, `{"page_after":"2m"}`)
	blip := w.Fire("blip")
	w.Fire("lasting")
	w.ExpectOver(time.Minute)
	w.Send("prom", recovered("blip"))
	w.ExpectOver(7*time.Minute, "Mon 03:02 ana page", "Mon 03:07 ben page")
	w.ExpectOutcomes(blip, "ana page skipped page_after")
}

func TestRouteReplacesItsSourcesDelaysEvenWithZero(t *testing.T) {
	w := flapping(t, `{"page_after":"10m","keep_open_for":"1h","routes":[{"matchers":["severity=critical"],"page_after":"0s","keep_open_for":"0s"}]}`)
	id := w.Fire("a")
	w.ExpectOver(time.Minute)
	w.Send("prom", commands.Alert{Key: "a", Summary: "Down", Severity: "critical"})
	w.Expect("ana page")
	w.Send("prom", recovered("a"))
	testkit.Equal(t, "state", w.Alert(id).State, events.StateResolved)
}

func TestRiseInSeverityNeverMakesAnAlertWait(t *testing.T) {
	w := flapping(t, `{"routes":[{"matchers":["severity=critical"],"page_after":"10m"}]}`)
	w.Fire("a")
	w.Expect("ana page")
	w.Send("prom", commands.Alert{Key: "a", Summary: "Down", Severity: "critical"})
	w.ExpectOver(time.Minute, "Mon 03:00 ana page")
}

func TestFlappingCheckIsOneAlertWithOneEscalation(t *testing.T) {
	w := flapping(t, `{"keep_open_for":"10m"}`)
	id := w.Fire("a")
	var sent []string
	for range 3 {
		sent = append(sent, w.Play(time.Minute)...)
		w.Send("prom", recovered("a"))
		sent = append(sent, w.Play(time.Minute)...)
		testkit.Equal(t, "alert", w.Fire("a"), id)
	}
	testkit.Equal(t, "messages", sent, []string{"Mon 03:00 ana page", "Mon 03:05 ben page"})
	w.Acknowledge(id)
	w.Settle()
	w.Send("prom", recovered("a"))
	w.Live(5 * time.Minute)
	w.Send("prom", recovered("a"))
	w.ExpectOver(time.Hour, "Mon 03:16 ana resolved", "Mon 03:16 ben resolved")
	testkit.Equal(t, "count", w.Alert(id).Count, 4)
	testkit.Equal(t, "resolved by", w.Alert(id).Resolved.By, w.AsSource("prom").Actor)
}

func TestPersonsResolutionIsNotDeferred(t *testing.T) {
	w := flapping(t, `{"keep_open_for":"10m"}`)
	id := w.Fire("a")
	w.Send("prom", recovered("a"))
	w.Resolve(id)
	testkit.Equal(t, "resolved by", w.Alert(id).Resolved.By, w.As("owner").Actor)
}

func TestAlertThatResolvedWithinPageAfterPagesOnlyIfItFiresAgain(t *testing.T) {
	w := flapping(t, `{"page_after":"2m","keep_open_for":"10m"}`)
	w.Fire("quiet")
	w.Fire("returns")
	w.Live(time.Minute)
	w.Send("prom", recovered("quiet"))
	w.Send("prom", recovered("returns"))
	w.ExpectOver(4 * time.Minute)
	w.Fire("returns")
	w.ExpectOver(9*time.Minute, "Mon 03:05 ana page", "Mon 03:10 ben page")
}

func TestEpisodesOfAFlappingCheckStayOneAlert(t *testing.T) {
	w := flapping(t, `{"keep_open_for":"10m"}`)
	episode := func(start time.Time, state string) commands.Alert {
		return commands.Alert{Key: "a", Summary: "Down", State: state, StartsAt: start, EndsAt: start.Add(time.Second), StartsEpisode: true, Resend: true}
	}
	first := w.Now
	id := w.Send("prom", episode(first, "")).Alert
	w.Live(time.Minute)
	w.Send("prom", episode(first, "resolved"))
	testkit.Equal(t, "a late firing message", w.Send("prom", episode(first, "")).Effect, routing.EffectIgnored)
	w.Send("prom", commands.Alert{Key: "a", Summary: "A better summary", Amends: true})
	testkit.Equal(t, "still resolving", w.Alert(id).Resolving.Until, w.Now.Add(10*time.Minute))
	testkit.Equal(t, "the next episode's alert", w.Send("prom", episode(w.Now, "")).Alert, id)
	testkit.Equal(t, "the first's resolution again", w.Send("prom", episode(first, "resolved")).Effect, routing.EffectIgnored)
	w.Live(time.Hour)
	testkit.Equal(t, "state", w.Alert(id).State, events.StateTriggered)
}

func TestLapsedLeaseIsDeferredLikeAResolution(t *testing.T) {
	w := flapping(t, `{"keep_open_for":"10m"}`)
	leased := commands.Alert{Key: "a", Summary: "Down", Lease: events.Duration(time.Minute), Resend: true}
	id := w.Send("prom", leased).Alert
	w.Live(time.Minute)
	testkit.Check(t, w.Try(commands.System, func(tx *commands.Tx) error {
		tx.Wake(routing.Timed(id), w.Now)
		return nil
	}))
	length, _ := routing.Lease(w.State, routing.Timed(id))
	testkit.Equal(t, "the lease while it is resolving", length, 0)
	w.Live(5 * time.Minute)
	testkit.Equal(t, "alert", w.Send("prom", leased).Alert, id)
	_, since := routing.Lease(w.State, routing.Timed(id))
	testkit.Equal(t, "the lease's new start", since, w.Now)
}

func TestFiringAfterAnOverdueResolutionOpensANewAlert(t *testing.T) {
	w := flapping(t, `{"keep_open_for":"10m"}`)
	id := w.Fire("a")
	w.Acknowledge(id)
	w.Send("prom", recovered("a"))
	w.Now = w.Now.Add(time.Hour) // No deadline fires, as in an outage.
	testkit.Equal(t, "same alert", w.Fire("a") == id, false)
	testkit.Equal(t, "resolved by", w.Alert(id).Resolved.By, w.AsSource("prom").Actor)
	w.Expect("ana page")
}

func TestAlertThatRecoversDuringAnyHoldPagesOnlyIfItFiresAgain(t *testing.T) {
	routes := func(routes string) func(*world.World) {
		return func(w *world.World) { w.SourceFrom("prom", `{"routes":[`+routes+`]}`) }
	}
	for name, hold := range map[string]func(*world.World){
		"a silence": func(w *world.World) {
			w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"10m"}`))
		},
		"a calendar":                  routes(`{"hold_during":"patching"}`),
		"a calendar for some targets": routes(`{"targets":["user:ana"],"hold_during":"patching","continue":true},{"targets":["team:empty"]}`),
		"a contact's hours":           func(w *world.World) { w.Do(w.ChangingContact("ana", 0, `{"outside":"patching"}`)) },
	} {
		t.Run(name, func(t *testing.T) {
			w := flapping(t, `{"policy":"","targets":["user:ana"],"keep_open_for":"30m"}`)
			w.Calendar(`{"slug":"patching","hours":[{"from":"02:00","to":"03:10"}]}`)
			hold(w)
			w.Fire("a")
			w.ExpectOver(5 * time.Minute)
			w.Send("prom", recovered("a"))
			w.ExpectOver(15 * time.Minute)
			w.Fork(t).ExpectOver(time.Hour)
			w.Fire("a")
			w.ExpectOver(time.Minute, "Mon 03:20 ana page")
		})
	}
}

func TestAssigningARecoveredAlertPages(t *testing.T) {
	w := flapping(t, `{"page_after":"2m","keep_open_for":"30m"}`)
	id := w.Fire("a")
	w.Send("prom", recovered("a"))
	w.ExpectOver(5 * time.Minute)
	testkit.Equal(t, "the hold", w.Alert(id).Hold.Reason, events.ReasonRecovered)
	w.Do(world.Changing(w, (*commands.Tx).Assign, w.Alert(id), `{"targets":["user:dana"]}`))
	w.ExpectOver(time.Minute, "Mon 03:05 dana page")
}
