package doctor_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
)

// healthy has #soc with ana, #leads with dana as the fallback, and the source payments. It is Monday.
func healthy(t world.TB) *world.World {
	w := world.New(t)
	w.Team("soc", "ana")
	w.Team("leads", "dana")
	w.SourceFrom("payments", `{"targets":["team:soc"]}`)
	fallback(w, "team:leads")
	return w
}

func fallback(w *world.World, target string) {
	w.Do(func(tx *commands.Tx) error {
		return tx.UpdateAccount(commands.AccountChanges{Fallback: commands.Given(target)})
	})
}

func examine(w *world.World, reader string) (lines []string) {
	for _, f := range doctor.Check(views.For{Lookup: w.Lookup(reader), Vault: w.Env.Vault}, doctor.Server{Routing: w.Env.Routing}) {
		fix := regexp.MustCompile(`\w{26}`).ReplaceAllString(f.Fix, "ID")
		lines = append(lines, fmt.Sprintf("%s %s | %s | %s | %s", f.Level, f.Code, f.Text, f.Cost, fix))
	}
	return lines
}

func newcomer(w *world.World, contact string) {
	w.User("sam", events.RoleUser)
	w.Join("soc", "sam")
	if contact != "" {
		in := world.FromJSON[commands.NewContact](w, contact)
		w.Do(func(tx *commands.Tx) error { return world.Err2(tx.CreateContact(commands.HolderRef{User: "sam"}, in)) })
	}
}

func weekdays(w *world.World) {
	w.Schedule(`{"slug":"primary","layers":[{"users":["ana"],"restrictions":[{"days":["mon-fri"]}]}]}`)
}

const noFallback = "warning no_fallback | the account has no fallback | an alert whose targets are empty, deleted or unreachable is marked unroutable, and pages nobody | muster account update --fallback TARGET"

func TestEachFindingSaysItsCostAndItsFix(t *testing.T) {
	const weekend = "gap | nobody is on call for primary from Sat 6 Mar 00:00 to Mon 8 Mar 00:00 UTC, one of 2 gaps in the next two weeks | "
	const override = " | add a layer, or: muster schedule override primary USER --start 2027-03-06T00:00Z --end 2027-03-08T00:00Z"
	for name, c := range map[string]struct {
		spoil func(*world.World)
		want  []string
	}{
		"nothing": {func(*world.World) {}, nil},
		"a deleted team": {func(w *world.World) { w.Do(func(tx *commands.Tx) error { return tx.DeleteTeams("soc") }) }, []string{
			"error deleted_reference | the source payments refers to a deleted team, formerly soc | a critical alert from payments reaches nobody but the fallback | muster team repoint ID TARGET",
		}},
		"a deleted user in a policy": {func(w *world.World) {
			w.People("ben")
			w.Policy(`{"slug":"ladder","steps":[{"targets":["user:ben"]},{"targets":["team:soc"]}]}`)
			w.SourceFrom("payments", `{"routes":[{"matchers":["severity=warning"],"policy":"ladder"}]}`)
			w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ben") })
		}, []string{"error deleted_reference | the policy ladder refers to a deleted user, formerly ben | a warning alert from payments on route 1 pages only its other targets | muster user repoint ID TARGET"}},
		"a deleted SLA": {func(w *world.World) {
			w.Do(world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"gold","resolve_within":"1h"}`))
			w.SourceFrom("payments", `{"sla":"gold"}`)
			w.Do(func(tx *commands.Tx) error { return tx.DeleteSLA("gold") })
		}, []string{"error deleted_reference | the source payments refers to a deleted SLA, formerly gold | an alert from payments has no deadline, and never escalates for a breach | muster source update payments --sla SLA"}},
		"empty teams": {func(w *world.World) { w.Leave("soc", "ana"); w.Team("new"); fallback(w, "") }, []string{
			"error empty_team | #soc has no members | a critical alert from payments reaches nobody | muster team add-member soc USER",
			"warning empty_team | #new has no members | an alert or an SLA breach for #new pages nobody in that team | muster team add-member new USER", noFallback,
		}},
		"no contact": {func(w *world.World) { newcomer(w, "") }, []string{
			"error no_contact | sam has no contact | a critical alert from payments does not reach sam | muster contact add sam CHANNEL ADDRESS",
		}},
		"no connector": {func(w *world.World) { newcomer(w, `{"channel":"sms","address":"+14155550123"}`) }, []string{
			"error no_contact | sam has only contacts whose channel is not set up | a critical alert from payments does not reach sam | see what is missing with: muster contact list sam",
		}},
		"a blocked address": {func(w *world.World) { newcomer(w, `{"channel":"webhook","address":"http://127.0.0.1:1/"}`) }, []string{
			"error no_contact | sam has only contacts that failed their last test, or whose address this server blocks | a critical alert from payments does not reach sam | see which with: muster contact list sam",
		}},
		"only stakeholders": {func(w *world.World) {
			w.Do(world.Changing(w, (*commands.Tx).UpdateUser, "ana", `{"role":"stakeholder"}`))
		}, []string{"error unreachable | nobody in #soc can be paged for this source | a critical alert from payments reaches nobody but the fallback | see why with: muster preview --source payments --severity critical"}},
		"a gap": {func(w *world.World) {
			weekdays(w)
			w.SourceFrom("payments", `{"targets":["schedule:primary"]}`)
			fallback(w, "")
		}, []string{
			"error " + weekend + "a critical alert from payments reaches nobody on Saturday" + override, noFallback,
		}},
		"a gap that another schedule covers": {func(w *world.World) {
			weekdays(w)
			w.Schedule(`{"slug":"second","layers":[{"users":["dana"]}]}`)
			w.SourceFrom("payments", `{"targets":["schedule:primary","schedule:second"]}`)
		}, []string{"warning " + weekend + "a critical alert from payments pages only its other targets on Saturday" + override}},
		"dead routes": {func(w *world.World) {
			w.SourceFrom("payments", `{"routes":[{"matchers":["a=1"],"targets":["team:soc"],"continue":true},{"matchers":["a=~1|2"],"targets":["team:soc"]},
				{"matchers":["a=2","b=3"],"targets":["team:leads"]},{"matchers":["c=1","c=2"],"mute":true},{"matchers":["a=~2|3"],"targets":["team:leads"]}]}`)
		}, []string{
			"warning dead_route | route 3 of payments can never match: route 2 matches all of its alerts first | the alerts that it is meant for never page #leads through it | move it above route 2, or set continue on that route",
			`warning dead_route | route 4 of payments can never match: no value of c passes all its matchers | the alerts that it is meant to mute still page | an alert must pass them all; for one of several values write c=~"a|b"`,
		}},
		"groups that mix alerts": {func(w *world.World) { w.SourceFrom("payments", `{"group_by":["namespace","job"]}`) }, []string{
			"warning mixed_groups | payments groups by namespace, job, so different alerts can share a group | " +
				"an alert pages nobody while another alert in its group is open, even if that alert is acknowledged and unrelated | " +
				"add alertname to its group_by if its alerts have that label, or page for each alert with: muster source update payments --group-by ''",
		}},
		"a source at its limit": {func(w *world.World) {
			w.SourceFrom("payments", `{"max_open_alerts":1}`)
			w.Send("payments", commands.Alert{Summary: "Open"})
		}, []string{
			"error open_alert_limit | payments has reached its limit of 1 open alerts | at the limit, its new alerts are refused | " +
				"resolve some alerts, or: muster source update payments --max-open-alerts 2",
		}},
		"groups of one kind of alert": {func(w *world.World) { w.SourceFrom("payments", `{"group_by":["namespace","alertname"]}`) }, nil},
		"a fallback that is gone": {func(w *world.World) {
			w.SourceFrom("cron", `{}`)
			w.Do(func(tx *commands.Tx) error { return tx.DeleteTeams("leads") })
		}, []string{
			"error no_fallback | the account's fallback, Deleted team, reaches nobody | a critical alert from cron that names no target and matches no route reaches nobody | muster account update --fallback TARGET",
		}},
	} {
		t.Run(name, func(t *testing.T) {
			w := healthy(t)
			c.spoil(w)
			testkit.Equal(t, "findings", examine(w, "owner"), c.want)
		})
	}
}

func TestFindingsAreOnlyAboutWhatTheReaderSees(t *testing.T) {
	w := healthy(t)
	newcomer(w, "")
	w.Leave("soc", "ana")
	w.SourceFrom("payments", `{"owners":["soc"],"group_by":["namespace"]}`)
	w.Do(world.Changing(w, (*commands.Tx).UpdateTeam, "soc", `{"visibility":"private"}`))
	testkit.Equal(t, "findings for the owner, and for dana", []int{len(examine(w, "owner")), len(examine(w, "dana"))}, []int{2, 0})
}

func TestSourceIsSaidToReachNobodyExactlyIfItsAlertWouldNot(t *testing.T) {
	outcomes := map[bool]int{}
	world.Check(t, func(t *rapid.T) {
		w := world.New(t, func(w *world.World) { w.Env.Routing.Mail = world.Pick(t, false, true) })
		w.Team("soc")
		for _, user := range []string{"ana", "ben"} {
			w.Do(world.Creating(w, (*commands.Tx).CreateUser, fmt.Sprintf(`{"username":%q,"role":%q,"email":%q}`, user, world.Pick(t, "user", "guest", "stakeholder"), world.Pick(t, "", "a@example.org"))))
			for _, contact := range rapid.SliceOfN(rapid.SampledFrom([]string{
				`{"channel":"sms","address":"+14155550123"}`, `{"channel":"webhook","address":"https://example.org","severities":["info"]}`,
				`{"channel":"webhook","address":"https://example.org","delay":"1m"}`, `{"channel":"email","address":"b@example.org"}`,
			}), 0, 2).Draw(t, "contacts") {
				w.Do(func(tx *commands.Tx) error {
					return world.Err2(tx.CreateContact(commands.HolderRef{User: user}, world.FromJSON[commands.NewContact](w, contact)))
				})
			}
		}
		w.Join("soc", world.Pick(t, "ana", "ben"))
		w.SourceFrom("payments", `{"targets":[`+world.Pick(t, `"team:soc"`, `"user:ana"`, `"team:soc","user:ben"`)+`]}`)
		findings := strings.Join(examine(w, "owner"), "\n")
		id := w.Send("payments", commands.Alert{Summary: "Down", Severity: "critical"}).Alert
		lost := w.Alert(id).Unroutable != ""
		if outcomes[lost]++; lost != strings.Contains(findings, "a critical alert from payments reaches nobody") {
			t.Fatalf("unroutable is %t, and the doctor says:\n%s", lost, findings)
		}
	})
	if min(outcomes[true], outcomes[false]) < 10 {
		t.Errorf("the cases are one-sided: %v", outcomes)
	}
}
