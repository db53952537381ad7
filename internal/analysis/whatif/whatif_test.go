package whatif_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/whatif"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// organise draws an account with most of what can bear on a page.
func organise(t *rapid.T) *world.World {
	w := world.New(t)
	w.Team("soc", "ana", "ben")
	w.Team("db", "ben", "cleo")
	w.Team("empty")
	w.User("dana", events.RoleUser)
	w.Join("db", "dana")
	w.Webhook("ana", world.Pick(t, "2m", "20m"))
	w.Schedule(`{"slug":"primary","time_zone":"Europe/Berlin","layers":[{"team":"soc","start":"2027-02-27T09:00","rotate":"` + world.Pick(t, "17m", "5h", "1d") +
		`","restrictions":[{"from":"` + world.Pick(t, "00:00", "08:00") + `"}]}]}`)
	target := func() string {
		return `"` + world.Pick(t, "team:soc", "team:db", "team:empty", "schedule:primary", "schedule:primary/next", "user:cleo", "user:dana") + `"`
	}
	step := func() string {
		return fmt.Sprintf(`{"targets":[%s],"wait":%q,"mode":%q}`, target(), world.Pick(t, "7m", "31m"), world.Pick(t, "all", "in_turn", "round_robin"))
	}
	w.Policy(fmt.Sprintf(`{"slug":"ladder","repeat":%d,"steps":[%s,%s]}`, world.Pick(t, 0, 1), step(), step()))
	w.Do(world.Creating(w, (*commands.Tx).CreateCalendar, `{"slug":"office","hours":[{"from":"09:00","to":"17:00"}]}`))
	w.Do(world.Creating(w, (*commands.Tx).CreateSLA, fmt.Sprintf(`{"slug":"gold","acknowledge_within":"23m","resolve_within":"3h","warn_percent":50,"calendar":%q,
		"escalate_to":[%s],"levels":[{"after":"41m","targets":[%s]}]}`, world.Pick(t, "", "office"), target(), target())))
	w.SourceFrom("prom", fmt.Sprintf(`{"targets":[%s],"sla":%q,"team_label":"team","group_by":["cluster"],"acknowledge_timeout":%q,
		"routes":[{"matchers":["severity=critical"],"policy":"ladder"},{"matchers":["severity=info"],"mute":true}]}`, target(), world.Pick(t, "", "gold"), world.Pick(t, "", "50m")))
	w.Do(func(tx *commands.Tx) error {
		return tx.UpdateAccount(commands.AccountChanges{Fallback: commands.Given(world.Pick(t, "", "user:cleo"))})
	})
	if world.Pick(t, false, true, true) {
		addHoursAndCover(t, w, target)
	}
	w.Live(time.Second)
	return w
}

// addHoursAndCover adds a team's policy, rules for the time of day and for flapping, copies, repeats, and more layers.
func addHoursAndCover(t *rapid.T, w *world.World, target func() string) {
	w.Calendar(`{"slug":"patching","time_zone":"Asia/Kolkata","hours":[{"from":"08:40","to":"09:30"}]}`)
	w.Channel("db")
	w.Policy(fmt.Sprintf(`{"slug":"db","fallback_when_exhausted":true,"steps":[{"targets":[%s],"wait":"11m"},{"targets":["team:db"],"wait":"11m"}]}`, target()))
	w.ChangeTeam("db", `{"policy":"`+world.Pick(t, "db", "db", "ladder", "")+`"}`)
	w.Do(w.ChangingContact("ben", 0, world.Pick(t, `{}`, `{"during":"office"}`, `{"outside":"patching"}`)))
	w.Do(w.ChangingContact("cleo", 0, world.Pick(t, `{}`, `{}`, `{"repeat_every":"4h"}`)))
	w.Do(world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", `{"layers":[{"team":"soc","start":"2027-02-27T09:00","rotate":"5h"},
		{"users":["cleo"],"start":"2027-02-27T09:00","time_zone":"America/New_York","restrictions":[{"from":"20:00","to":"02:00"}],"mode":"`+world.Pick(t, "replace", "add", "shadow")+`"}]}`))
	w.SourceFrom("prom", fmt.Sprintf(`{"page_after":%q,"routes":[
		{"matchers":["node=b"],%s"notify":["db"],"continue":true},
		{"matchers":["severity=warning"],"targets":[%s],%s"continue":true},
		{"matchers":["severity=critical"],%s"policy":"ladder"},
		{"matchers":["severity=info"],"mute":true}]}`,
		world.Pick(t, "0s", "0s", "3m"), world.Pick(t, "", `"hold_during":"patching",`), target(),
		world.Pick(t, "", `"hold_outside":"office",`), world.Pick(t, "", `"during":"office",`, `"outside":"office",`, `"hold_during":"patching",`)))
}

func drawAlert(t *rapid.T, key string) commands.Alert {
	return commands.Alert{
		Source: "prom", Key: key, Summary: key, Severity: world.Pick(t, "critical", "critical", "warning", "info"),
		Labels:  map[string]string{"team": world.Pick(t, "", "db", "typo"), "cluster": world.Pick(t, "", "eu"), "node": world.Pick(t, "a", "b")},
		Targets: world.Pick(t, nil, nil, []string{"user:ben"}, []string{"policy:ladder"}, []string{"team:typo"}),
	}
}

func silence(w *world.World) {
	w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"matchers":["node=a"],"duration":"97m"}`))
}

// refusable runs a command that an earlier absence may rule out.
func refusable(t *rapid.T, w *world.World, command commands.Command) {
	var refusal *commands.Error
	if err := w.Try(w.As("owner"), command); err != nil && !errors.As(err, &refusal) {
		t.Fatal(err)
	}
}

func describe(deliveries []*projections.Delivery) (list []string) {
	for _, d := range deliveries {
		list = append(list, fmt.Sprint(d.UpdatedAt, d.Holder, d.Contact, d.Message, d.State, d.Reason, d.Via))
	}
	slices.Sort(list)
	return list
}

func isRepeat(d *projections.Delivery) bool { return d.Repeat > 0 }

func TestPreviewEqualsWhatThenHappens(t *testing.T) {
	pages := 0
	world.Check(t, func(t *rapid.T) {
		w := organise(t)
		if world.Pick(t, false, true) {
			silence(w)
		}
		alert, lead := drawAlert(t, "k"), world.Pick(t, 0, 13*time.Minute, 26*time.Hour)
		asker, before := w.Lookup("owner"), w.State
		preview := whatif.Send(t.Context(), asker.Then(w.State, w.Now.Add(lead)), w.Env, []commands.Alert{alert})
		course := preview.Traces[0]
		// A contact that repeats never stops by itself.
		if w.State != before || w.State.Alerts.Len() > 0 || preview.Truncated && !slices.ContainsFunc(course.Deliveries, isRepeat) {
			t.Fatalf("the preview changed the account, or did not end")
		}
		w.Live(lead)
		id := w.Send("prom", alert).Alert
		w.Live(preview.State.Time.Sub(w.Now))
		if diff := cmp.Diff(describe(w.Deliveries(id)), describe(course.Deliveries)); diff != "" {
			t.Fatalf("(-real +preview):\n%s", diff)
		}
		if due := routing.NextDeadline(w.State, routing.Timed(id), time.Time{}); !due.IsZero() {
			t.Fatalf("the preview left out what happens at %s", due)
		}
		pages += len(course.Deliveries)
	})
	if pages < 300 {
		t.Errorf("only %d pages were compared", pages)
	}
}

// live plays some days of alerts, answers, silences and overrides.
func live(t *rapid.T, w *world.World) (alerts []*projections.Alert) {
	var ids []events.AlertID
	for i := range 30 {
		w.Live(world.Pick(t, 61*time.Second, 19*time.Minute+time.Second, 7*time.Hour+time.Second))
		open := w.State.Alerts.Get(world.Pick(t, append(w.State.Alerts.Keys(), "")...))
		switch roll := (rapid.IntRange(0, 99).Draw(t, "roll") + i) % 10; {
		case roll == 0:
			silence(w)
		case roll == 1 && i%3 == 0:
			refusable(t, w, world.Changing(w, (*commands.Tx).CreateAbsence, "ana", `{"cover":"ben","duration":"9h"}`))
		case roll == 1:
			w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"cleo","duration":"9h"}`))
		case roll < 6 || open == nil || open.State == events.StateResolved:
			ids = append(ids, w.Send("prom", drawAlert(t, fmt.Sprint("k", i))).Alert)
		case roll < 8 && open.FirstAcknowledgedAt.IsZero():
			w.Do(func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(open)) })
		default:
			w.Do(func(tx *commands.Tx) error { return world.Err(tx.Resolve(open)) })
		}
	}
	w.Live(time.Hour)
	for _, id := range ids {
		alerts = append(alerts, w.Alert(id))
	}
	return alerts
}

func TestReplayOfAnUnchangedAccountPagesWhoeverReallyWasPaged(t *testing.T) {
	night := 0
	world.CheckSome(t, 60, func(t *rapid.T) {
		w := organise(t)
		then, began, commits := w.State, w.Now, len(w.Commits)
		alerts := live(t, w)
		since := (&world.World{Commits: w.Commits[commits:]}).Events()
		interludes := slices.DeleteFunc(since, func(e events.Event) bool { return !whatif.IsReplayed(e) })
		replay := whatif.NewReplay(w.Lookup("owner"), w.Env, w.State, then, began, interludes)
		if err := errors.Join(replay.Add(t.Context(), alerts), replay.Until(t.Context(), w.Now)); err != nil {
			t.Fatal(err)
		}
		really := map[events.Holder]whatif.Pages{}
		for i, alert := range alerts {
			for _, d := range w.Deliveries(alert.ID) {
				if pages := really[d.Holder]; d.Message.Pages() && d.State == events.DeliveryStateDelivered {
					really[d.Holder] = whatif.Pages{All: pages.All + 1, Night: pages.Night + map[bool]int{true: 1}[d.Night]}
					night += really[d.Holder].Night - pages.Night
				}
			}
			if replay.Outcomes[i].Unroutable != (alert.Unroutable != "") {
				t.Fatalf("%s was %q, and its replay %+v", alert.Key, alert.Unroutable, replay.Outcomes[i])
			}
		}
		if diff := cmp.Diff(really, replay.Pages); diff != "" {
			t.Fatalf("(-real +replay):\n%s", diff)
		}
	})
	if night < 100 {
		t.Errorf("only %d pages fell at night", night)
	}
}

func TestRotationThatBeginsTodayIsCountedBack(t *testing.T) {
	w := world.New(t)
	w.People("ana", "ben")
	w.SourceFrom("prom", `{}`)
	then, began := w.State, w.Now
	alert := w.Alert(w.Send("prom", commands.Alert{Summary: "Disk full"}).Alert)
	w.Wait(71 * time.Hour)
	w.Schedule(`{"slug":"primary","layers":[{"users":["ana","ben"],"rotate":"1d"},{"users":["ana"],"start":"2028-01-01"}]}`)
	w.SourceFrom("prom", `{"targets":["schedule:primary"]}`)
	replay := whatif.NewReplay(w.Lookup("owner"), w.Env, w.State, then, began, nil)
	testkit.Check(t, errors.Join(replay.Add(t.Context(), []*projections.Alert{alert}), replay.Until(t.Context(), began.Add(time.Minute))))
	testkit.Equal(t, "pages", replay.Pages, map[events.Holder]whatif.Pages{{User: w.UserID("ben")}: {All: 1, Night: 1}})
}
