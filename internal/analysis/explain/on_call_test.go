package explain_test

import (
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func (s *story) routes(routes string) {
	s.Calendar(world.Office)
	s.SourceFrom("prom", `{"routes":[`+routes+`]}`)
}

func (s *story) socFollows(steps string) {
	s.Policy(`{"slug":"ladder","steps":` + steps + `}`)
	s.ChangeTeam("soc", `{"policy":"ladder"}`)
}

func TestCausesOfTeamPoliciesHoursAndCover(t *testing.T) {
	expectCauses(t, []cause{
		{"ana", explain.TeamPolicy, "ana was a member of #soc, but alerts for that team follow the policy ladder, and do not page every member", func(s *story) {
			s.socFollows(`[{"targets":["user:ben"]}]`)
			s.fire("k")
		}},
		{"cleo", explain.NotYet, "step 2 of the policy ladder leads to cleo, but the alert has not escalated that far yet", func(s *story) {
			s.socFollows(`[{"targets":["user:ben"]},{"targets":["user:cleo"]}]`)
			s.fire("k")
		}},
		{"ana", explain.HeldByCalendar, "the calendar office held the alert's pages back from 03:00 until 09:00", func(s *story) {
			s.routes(`{"hold_outside":"office"}`)
			s.fire("k")
		}},
		{"cleo", explain.HeldByCalendar, "a calendar held back the pages for #db until 09:00", func(s *story) {
			s.routes(`{"targets":["team:db"],"hold_outside":"office","continue":true},{"targets":["team:soc"]}`)
			s.fire("k")
		}},
		{"cleo", explain.RouteNotTaken, "the route matches only in the hours of office, and the alert opened at 03:00", func(s *story) {
			s.routes(`{"targets":["team:db"],"during":"office"}`)
			s.fire("k")
		}},
		{"cleo", explain.RouteNotTaken, "route 2 of prom leads to cleo, but the route matches only in the hours", func(s *story) {
			s.routes(`{"matchers":["kind=other"],"targets":["team:db"]},{"matchers":["kind=k"],"targets":["team:db"],"during":"office"}`)
			s.fire("k")
		}},
		{"ana", explain.HeldByCalendar, "held the alert's pages back from 03:00 until 03:00, when the calendar had been deleted", func(s *story) {
			s.routes(`{"hold_outside":"office"}`)
			s.fire("k")
			s.ben(func(tx *commands.Tx) error { return tx.DeleteCalendar("office") })
		}},
		{"ana", explain.PageAfter, "the alert had to stay open until 03:05 before it would page (page_after), and was resolved at 03:01", func(s *story) {
			s.SourceFrom("prom", `{"page_after":"5m"}`)
			s.fire("k")
			s.Wait(time.Minute)
			s.Send("prom", commands.Alert{Key: "k", State: "resolved"})
		}},
		{"ana", explain.NoContact, "each contact of ana was outside its hours", func(s *story) {
			s.Calendar(world.Office)
			s.Do(s.ChangingContact("ana", 0, `{"during":"office"}`))
			s.fire("k")
		}},
		{"ana", explain.Silenced, "the alert was silenced until 04:00 by", func(s *story) {
			s.Calendar(`{"slug":"patching","hours":[{"from":"02:00","to":"04:00"}]}`)
			s.ben(world.Creating(s.World, (*commands.Tx).CreateSilence, `{"matchers":["node=db-1"],"during":"patching"}`))
			s.fire("k")
		}},
		{"ben", explain.Covered, "ana covered for ben on the schedule primary from 03:00 until 04:00, because of an absence", func(s *story) {
			s.schedule()
			s.Away("ben", `{"duration":"1h","cover":"ana"}`)
			s.fire("k")
		}},
		{"ben", explain.NotOnCall, "ben was not next on call for the schedule primary; ana was", func(s *story) {
			s.schedule()
			s.SourceFrom("prom", `{"targets":["schedule:primary/next"]}`)
			s.fire("k")
		}},
	})
}

func TestChainNamesShadowsCopiesRepeatsAndFlaps(t *testing.T) {
	s := newStory(t)
	s.Channel("db")
	s.Schedule(`{"slug":"primary","layers":[{"users":["ana"]},{"users":["ben"],"mode":"shadow"}]}`)
	s.SourceFrom("prom", `{"targets":["schedule:primary"],"notify":["db"],"keep_open_for":"10m"}`)
	s.Do(s.ChangingContact("ana", 0, `{"repeat_every":"2m"}`))
	s.fire("k")
	s.Live(3 * time.Minute)
	s.Send("prom", commands.Alert{Key: "k", State: "resolved"})
	s.Live(time.Second)
	s.fire("k")
	testkit.Contains(t, strings.Join(texts(s.ask("owner", "")), "\n"),
		"ana was on call for the schedule primary, shadowed by ben", "the repeated page to ana by webhook was accepted", "a copy is not a page", "fired again")
	testkit.Equal(t, "a member of the team that got the copy was paged", s.ask("owner", "cleo").Paged, false)
}

func TestEndOfAMuteIsNotCalledAnAssignment(t *testing.T) {
	s := newStory(t)
	s.routes(`{"mute":true}`)
	s.fire("k")
	s.SourceFrom("prom", `{"routes":[]}`)
	testkit.Contains(t, strings.Join(texts(s.ask("owner", "")), "\n"), "after a change by owner, no route mutes the alert any more, so it went to #soc")
}

func TestHoldIsNamedEvenIfTheClockHasSteppedBack(t *testing.T) {
	s := newStory(t)
	s.Join("soc", "cleo")
	s.routes(`{"targets":["team:db"],"hold_outside":"office","continue":true},{"targets":["team:soc"]}`)
	s.fire("k")
	s.Now = s.Now.Add(-time.Minute)
	s.Leave("soc", "cleo")
	testkit.Contains(t, s.ask("owner", "cleo").Summary, "a calendar held back the pages for #db until 09:00")
}
