package doctor_test

import (
	"testing"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func TestFindingsAboutLayersAndTimeOff(t *testing.T) {
	const sevenOnWeekdays = `{"slug":"wk","layers":[{"users":["ana"],"start":"2027-01-01"},{"users":["ana","ben","cleo","dana","eve","fay","gus"],
		"start":"2027-03-01T09:00","rotate":"1d","restrictions":[{"days":["mon-fri"],"from":"09:00","to":"17:00"}]`
	const daily = `{"slug":"primary","layers":[{"users":["ana","dana"],"start":"2027-03-01","rotate":"1d"}]}`
	expectFindings(t, map[string]finding{
		"turns that always fall on a weekend": {func(w *world.World) {
			w.People("ben", "cleo", "eve", "fay", "gus")
			w.Schedule(sevenOnWeekdays + `}]}`)
		}, []string{"warning never_on_call | layer 2 of wk never puts fay, gus on call, since all their turns fall outside its hours | " +
			"the others have the same shifts again and again | muster schedule update wk --layer 2 --skip-empty-turns"}},
		"such turns are skipped": {func(w *world.World) {
			w.People("ben", "cleo", "eve", "fay", "gus")
			w.Schedule(sevenOnWeekdays + `,"skip_empty_turns":true}]}`)
		}, nil},
		"an absence without cover": {func(w *world.World) {
			w.Schedule(daily)
			w.Away("ana", `{"start":"2027-06-01","end":"2027-06-05"}`)
		}, []string{"warning gap | ana is away from Tue 1 Jun 00:00 to Sat 5 Jun 00:00 UTC, and nobody covers their shift on primary " +
			"from Tue 1 Jun 00:00 to Wed 2 Jun 00:00 UTC, or 1 more | ana stays on call, and is paged while away | muster absence update ana ID --cover USER, or --ask-for-cover"}},
		"an absence with cover": {func(w *world.World) {
			w.Schedule(daily)
			w.Away("ana", `{"start":"2027-06-01","end":"2027-06-05","cover":"dana"}`)
		}, nil},
		"one person is primary and secondary": {func(w *world.World) {
			w.Schedule(daily)
			w.Schedule(`{"slug":"secondary","layers":[{"users":["dana"],"start":"2027-03-01"}]}`)
			w.Policy(`{"slug":"ladder","steps":[{"targets":["schedule:primary"]},{"targets":["schedule:secondary"]}]}`)
		}, []string{"warning primary_and_secondary | dana is on call for both primary and secondary from Tue 2 Mar 00:00 to Wed 3 Mar 00:00 UTC, " +
			"so the policy ladder escalates to the same person | if they miss a page, the next step wakes nobody else | " +
			"add an override for that time, or have the later step page schedule:primary/next"}},
		"the secondary is whoever comes next": {func(w *world.World) {
			w.Schedule(daily)
			w.Policy(`{"slug":"ladder","steps":[{"targets":["schedule:primary"]},{"targets":["schedule:primary/next"]}]}`)
		}, nil},
	})
}

func TestFindingsAboutTeamPoliciesHoursAndCopies(t *testing.T) {
	expectFindings(t, map[string]finding{
		"a team's policy is deleted": {func(w *world.World) {
			w.Policy(`{"slug":"ladder","steps":[{"targets":["user:ana"]}]}`)
			w.ChangeTeam("soc", `{"policy":"ladder"}`)
			w.Do(func(tx *commands.Tx) error { return tx.DeletePolicy("ladder") })
		}, []string{"warning deleted_reference | the team #soc refers to a deleted policy, formerly ladder | " +
			"an alert for #soc pages all its members at once, and does not escalate | muster team update soc --policy POLICY"}},
		"only a shared channel": {func(w *world.World) {
			w.Team("room")
			w.Channel("room")
			w.SourceFrom("payments", `{"targets":["team:room"]}`)
		}, []string{"warning only_shared_channel | a critical alert from payments reaches only a shared channel, and no person | " +
			"it counts as delivered, so the fallback is not paged, even if nobody reads the channel | " +
			"add a member or a schedule; or, if nobody should be woken, mute the route and give it notify"}},
		"a muted route with a copy": {func(w *world.World) {
			w.Channel("soc")
			w.SourceFrom("payments", `{"routes":[{"matchers":["severity=info"],"mute":true,"notify":["soc"]}]}`)
		}, nil},
		"a copy for a team with no channel": {func(w *world.World) { w.SourceFrom("payments", `{"notify":["soc"]}`) }, []string{
			"warning no_contact | the source payments notifies #soc, which has no shared channel | nobody gets those messages | muster contact add '#soc' CHANNEL ADDRESS",
		}},
		"a contact for office hours only": {func(w *world.World) {
			w.Calendar(`{"slug":"mornings","hours":[{"from":"00:00","to":"12:00"}]}`)
			w.Do(w.ChangingContact("ana", 0, `{"during":"mornings"}`))
			w.SourceFrom("payments", `{"targets":["team:leads"],"team_label":"team"}`)
		}, []string{"warning no_contact | ana has no contact for critical alerts at some times, such as Mon 1 Mar 12:00:00 UTC | " +
			"an alert at such a time does not reach ana until a contact's hours begin | " +
			"add a contact for the other hours: muster contact add ana CHANNEL ADDRESS --outside CALENDAR"}},
		"a route's calendar is deleted": {func(w *world.World) {
			w.Calendar(world.Office)
			w.SourceFrom("payments", `{"routes":[{"matchers":["severity=warning"],"hold_outside":"office"}]}`)
			w.Do(func(tx *commands.Tx) error { return tx.DeleteCalendar("office") })
		}, []string{"warning deleted_reference | the source payments refers to a deleted calendar, formerly office | " +
			"the routes that name the calendar hold nothing back, and page at any hour | give those routes another calendar, or none"}},
		"a route by day does not hide the one after it": {func(w *world.World) {
			w.Calendar(world.Office)
			w.SourceFrom("payments", `{"routes":[{"during":"office","targets":["team:leads"]},{"outside":"office","targets":["team:soc"]}]}`)
		}, nil},
		"a policy would page a fallback that is not set": {func(w *world.World) {
			fallback(w, "")
			w.Policy(`{"slug":"ladder","fallback_when_exhausted":true,"steps":[{"targets":["user:ana"]}]}`)
		}, []string{noFallback, "warning no_fallback | the policy ladder has fallback_when_exhausted, and the account has no fallback | " +
			"when its last round goes unanswered, nobody else is paged | muster account update --fallback TARGET"}},
	})
}

// finding is a change to a healthy account, and what the doctor then says.
type finding struct {
	change func(*world.World)
	want   []string
}

func expectFindings(t *testing.T, cases map[string]finding) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			w := healthy(t)
			c.change(w)
			testkit.Equal(t, "findings", examine(w, "owner"), c.want)
		})
	}
}
