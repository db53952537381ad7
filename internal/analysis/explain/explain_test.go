package explain_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/record"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

type story struct {
	*world.World
	alert events.AlertID
}

// newStory has #soc with ana and ben, who is an admin, #db with cleo, and a source that pages #soc. It is 03:00.
func newStory(t *testing.T) *story {
	s := &story{World: world.New(t)}
	s.User("ben", events.RoleAdmin)
	s.Webhook("ben", "")
	s.Team("soc", "ana", "ben")
	s.Team("db", "cleo")
	s.SourceFrom("prom", `{"targets":["team:soc"]}`)
	return s
}

func (s *story) fire(key string) {
	s.alert = s.Send("prom", commands.Alert{Key: key, Summary: "Disk full", Labels: map[string]string{"node": "db-1", "kind": key}}).Alert
}

// ben acts, and three minutes pass.
func (s *story) ben(command commands.Command) {
	testkit.Must(0, s.Try(s.As("ben"), command))
	s.Wait(3 * time.Minute)
}

func (s *story) benOn(act func(*commands.Tx, *projections.Alert) (*projections.Alert, error)) {
	s.ben(func(tx *commands.Tx) error { return world.Err(act(tx, s.Alert(s.alert))) })
}

func (s *story) ask(reader, user string) explain.Explanation {
	var id events.UserID
	if user != "" {
		id = s.UserID(user)
	}
	return testkit.Must(explain.Explain(views.For{Lookup: s.Lookup(reader), Vault: s.Env.Vault}, record.Of(s.Commits, s.alert), id))
}

func remove(team, user string) commands.Command {
	return func(tx *commands.Tx) error { return tx.RemoveMember(team, user) }
}

func add(team, user string) commands.Command {
	return func(tx *commands.Tx) error { return world.Err2(tx.PutMember(team, user, commands.MemberFields{})) }
}

func (s *story) policy(steps string) {
	s.Policy(`{"slug":"ladder","steps":` + steps + `}`)
	s.SourceFrom("prom", `{"targets":[],"policy":"ladder"}`)
}

func (s *story) schedule() {
	s.Schedule(`{"slug":"primary","layers":[{"users":["ben","ana"],"start":"2027-03-01T02:00","rotate":"2h"}]}`)
	s.SourceFrom("prom", `{"targets":["schedule:primary"]}`)
}

func TestEveryCauseIsNamedWithWhoAndWhen(t *testing.T) {
	deleteSOC := func(tx *commands.Tx) error { return tx.DeleteTeams("soc") }
	expectCauses(t, []cause{
		{"cleo", explain.NotAMember, "cleo was not a member of #soc", func(s *story) { s.fire("k") }},
		{"ana", explain.Left, "ana was removed from #soc by ben at 03:00, three minutes before", func(s *story) { s.ben(remove("soc", "ana")); s.fire("k") }},
		{"ben", explain.Left, "ben left #soc at 03:00, three minutes before", func(s *story) { s.ben(remove("soc", "ben")); s.fire("k") }},
		{"ana", explain.Left, "ana was removed from #soc by ben at 03:06, three minutes before", func(s *story) {
			s.ben(remove("soc", "ana"))
			s.ben(add("soc", "ana"))
			s.ben(remove("soc", "ana"))
			s.fire("k")
		}},
		{"ana", explain.Left, "ana was removed from #soc by ben at 03:00, so the page to ana by webhook was cancelled", func(s *story) { s.fire("k"); s.ben(remove("soc", "ana")) }},
		{"cleo", explain.Left, "cleo was removed from #db by ben at 03:00, three minutes before", func(s *story) {
			s.Do(world.Changing(s.World, (*commands.Tx).UpdateTeam, "db", `{"parent":"soc"}`))
			s.SourceFrom("prom", `{"targets":["team:soc/*"]}`)
			s.ben(remove("db", "cleo"))
			s.fire("k")
		}},
		{"cleo", explain.JoinedTooLate, "cleo was added to #soc by ben at 03:03, three minutes after the alert was resolved", func(s *story) {
			s.fire("k")
			s.benOn((*commands.Tx).Resolve)
			s.ben(add("soc", "cleo"))
		}},
		{"cleo", explain.JoinedTooLate, "cleo was added to #soc by ben at 03:03, three minutes after it was acknowledged", func(s *story) {
			s.fire("k")
			s.benOn((*commands.Tx).Acknowledge)
			s.ben(add("soc", "cleo"))
		}},
		{"ana", explain.NotOnCall, "ana was not on call for the schedule primary; ben was, from 02:00 until 04:00", func(s *story) { s.schedule(); s.fire("k") }},
		{"ben", explain.NotOnCall, "the shift of ben on the schedule primary ended at 04:00, so", func(s *story) { s.schedule(); s.fire("k"); s.Wait(time.Hour) }},
		{"ben", explain.NotTheirTurn, "at a time, and it was ", func(s *story) {
			s.policy(`[{"targets":["team:soc"],"mode":"round_robin"}]`)
			s.fire("first")
			s.fire("k")
		}},
		{"ana", explain.TeamDeleted, "#soc was deleted by ben at 03:00, three minutes before the alert", func(s *story) { s.ben(deleteSOC); s.fire("k") }},
		{"ana", explain.TeamDeleted, "#soc was deleted by ben at 03:00, so the page", func(s *story) { s.fire("k"); s.ben(deleteSOC) }},
		{"ana", explain.UserDeleted, "ana was deleted by ben at 03:00, three minutes before the alert", func(s *story) {
			s.ben(func(tx *commands.Tx) error { return tx.DeleteUser("ana") })
			s.fire("k")
		}},
		{"ana", explain.ScheduleDeleted, "the schedule primary was deleted by ben at 03:00", func(s *story) {
			s.schedule()
			s.ben(func(tx *commands.Tx) error { return tx.DeleteSchedule("primary") })
			s.fire("k")
		}},
		{"cleo", explain.PolicyDeleted, "the policy ladder was deleted by ben at 03:00", func(s *story) {
			s.policy(`[{"targets":["team:db"]}]`)
			s.ben(func(tx *commands.Tx) error { return tx.DeletePolicy("ladder") })
			s.fire("k")
		}},
		{"ana", explain.Silenced, `the alert was silenced until 04:00 by {node="db-1"}, set by ben at 03:00 with the comment "New disks"`, func(s *story) {
			s.ben(world.Creating(s.World, (*commands.Tx).CreateSilence, `{"matchers":["node=db-1"],"comment":"New disks"}`))
			s.fire("k")
		}},
		{"ana", explain.Inhibited, "the alert was inhibited at 03:00 by the alert 0", func(s *story) {
			s.SourceFrom("prom", `{"inhibitions":[{"when":["kind=down"],"hold":["kind=k"]}]}`)
			s.fire("down")
			s.fire("k")
		}},
		{"ana", explain.Grouped, "the alert was grouped at 03:00 with the alert 0", func(s *story) {
			s.SourceFrom("prom", `{"group_by":["node"]}`)
			s.fire("first")
			s.fire("k")
		}},
		{"ana", explain.Muted, "a route mutes the alert", func(s *story) { s.SourceFrom("prom", `{"routes":[{"mute":true}]}`); s.fire("k") }},
		{"ana", explain.AcknowledgedFirst, "the alert was acknowledged by ben at 03:00, so the page", func(s *story) { s.fire("k"); s.benOn((*commands.Tx).Acknowledge) }},
		{"cleo", explain.AcknowledgedFirst, "step 2 of the policy ladder leads to cleo, but the alert was acknowledged by ben at 03:00", func(s *story) {
			s.policy(`[{"targets":["team:soc"]},{"targets":["team:db"]}]`)
			s.fire("k")
			s.benOn((*commands.Tx).Acknowledge)
		}},
		{"cleo", explain.NotYet, "the SLA gold escalates to cleo, but the alert has not escalated that far yet", func(s *story) {
			s.Do(world.Creating(s.World, (*commands.Tx).CreateSLA, `{"slug":"gold","resolve_within":"1h","escalate_to":["team:db"]}`))
			s.SourceFrom("prom", `{"sla":"gold"}`)
			s.fire("k")
			s.benOn((*commands.Tx).Acknowledge)
		}},
		{"ana", explain.ResolvedFirst, "the alert was resolved by ben at 03:00", func(s *story) { s.fire("k"); s.benOn((*commands.Tx).Resolve) }},
		{"ana", explain.Reassigned, "the alert was reassigned by ben at 03:00", func(s *story) {
			s.fire("k")
			s.ben(world.Changing(s.World, (*commands.Tx).Assign, s.Alert(s.alert), `{"targets":["team:db"]}`))
		}},
		{"sam", explain.NoAccess, "sam was not allowed to open the alert", func(s *story) { s.User("sam", events.RoleStakeholder); s.Join("soc", "sam"); s.fire("k") }},
		{"sam", explain.NoContact, "sam had no contact", func(s *story) { s.User("sam", events.RoleUser); s.Join("soc", "sam"); s.fire("k") }},
		{"ana", explain.DeliveryFailed, "the page to ana by webhook failed permanently at 03:00, on attempt 1: HTTP 410", func(s *story) {
			s.fire("k")
			s.Attempt(routing.Result{Failure: events.ReasonRejected, Detail: "HTTP 410", Final: true}, "ana page", "ben page")
		}},
		{"ana", explain.Pending, "keeps failing (HTTP 503)", func(s *story) {
			s.fire("k")
			s.Attempt(routing.Result{Failure: events.ReasonUnavailable, Detail: "HTTP 503"}, "ana page", "ben page")
		}},
		{"cleo", explain.RouteNotTaken, `route 1 of prom leads to cleo, but the route needs node="db-2", and the alert has "db-1"`, func(s *story) {
			s.SourceFrom("prom", `{"routes":[{"matchers":["kind=k","node=db-2"],"targets":["team:db"]}]}`)
			s.fire("k")
			// What counts is the route as it was.
			s.SourceFrom("prom", `{"routes":[]}`)
		}},
		{"cleo", explain.RouteNotTaken, "route 1 matched first, and does not continue", func(s *story) {
			s.SourceFrom("prom", `{"routes":[{"targets":["user:ana"]},{"targets":["team:db"]}]}`)
			s.fire("k")
		}},
		{"cleo", explain.NotTargeted, "the alert went to ana, and nothing in its routing names cleo", func(s *story) { s.SourceFrom("prom", `{"targets":["user:ana"]}`); s.fire("k") }},
	})
}

// cause is why a user was not paged in a story.
type cause struct {
	user string
	code explain.Code
	text string
	play func(*story)
}

func expectCauses(t *testing.T, causes []cause) {
	t.Helper()
	for _, c := range causes {
		t.Run(c.text, func(t *testing.T) {
			s := newStory(t)
			c.play(s)
			answer := s.ask("owner", c.user)
			found := slices.ContainsFunc(answer.Reasons, func(r explain.Reason) bool {
				return r.Cause && r.Code == c.code && strings.Contains(r.Text, c.text) && !r.At.IsZero()
			})
			if !found || answer.Paged || !strings.Contains(answer.Summary, c.text) {
				t.Errorf("want the cause %s, got: %+v", c.code, answer)
			}
		})
	}
}

func texts(answer explain.Explanation) (list []string) {
	for _, reason := range answer.Reasons {
		list = append(list, reason.Text)
	}
	return list
}

func TestChainGoesFromTheRouteToEachAttempt(t *testing.T) {
	s := newStory(t)
	s.SourceFrom("prom", `{"routes":[{"matchers":["node=~db-.*"],"targets":["team:db"]}]}`)
	s.fire("k")
	s.Attempt(routing.Result{Failure: events.ReasonUnavailable, Detail: "HTTP 503"}, "cleo page")
	s.Live(time.Minute)
	s.Leave("db", "cleo")
	answer := s.ask("owner", "cleo")
	testkit.Equal(t, "summary", answer.Summary, "cleo was paged by webhook at 03:00.")
	testkit.Equal(t, "chain", texts(answer), []string{
		"prom sent the alert as error", `route 1 of prom, {node=~"db-.*"}, matched and names #db`, "the only member of #db was cleo",
		"an attempt to send the page to cleo by webhook failed: HTTP 503", "through #db, the page to cleo by webhook was accepted on attempt 2",
		"the alert was marked unroutable, because its targets led to nobody",
	})
	testkit.Equal(t, "for everyone", s.ask("owner", "").Summary, "Paged: cleo.")
}

func TestTimesAreInTheReadersZone(t *testing.T) {
	s := newStory(t)
	s.Do(world.Changing(s.World, (*commands.Tx).UpdateUser, "ana", `{"time_zone":"America/Santiago"}`))
	s.ben(remove("soc", "ana"))
	s.Wait(49 * time.Hour)
	s.fire("k")
	testkit.Equal(t, "summary", s.ask("ana", "ana").Summary, "ana was not paged: ana was removed from #soc by ben at 00:00 on Mon 1 Mar 2027, two days before.")
}

func TestHistoryOfAHiddenTeamStaysHidden(t *testing.T) {
	s := newStory(t)
	s.ben(remove("soc", "ana"))
	s.Do(world.Changing(s.World, (*commands.Tx).UpdateTeam, "soc", `{"visibility":"private"}`))
	s.fire("k")
	s.Settle()
	testkit.Equal(t, "summary", s.ask("cleo", "ana").Summary, "ana was not paged: the alert went to a private team, which did not include ana at the time.")
	testkit.Lacks(t, fmt.Sprint(s.ask("cleo", "ana"), s.ask("cleo", "")), "soc", "ben", "removed")
}

func TestSharedChannelIsNotCalledAMember(t *testing.T) {
	s := newStory(t)
	s.Do(func(tx *commands.Tx) error {
		room := commands.NewContact{Channel: events.ChannelWebhook, Address: "https://hooks.example.org/soc"}
		_, _, err := tx.CreateContact(commands.HolderRef{Team: "soc"}, room)
		return err
	})
	s.fire("k")
	reasons := s.ask("ben", "ana").Reasons
	members := reasons[slices.IndexFunc(reasons, func(r explain.Reason) bool { return r.Code == explain.Members })]
	testkit.Equal(t, "the reason", members.Text, "#soc led to ben, ana and the shared channel of #soc")
}
