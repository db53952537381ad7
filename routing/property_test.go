package routing_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// randomStep does something that may well be refused, which must be harmless too.
func randomStep(t *rapid.T, w *world.World) {
	user, team := world.Pick(t, "ana", "ben", "cleo"), world.Pick(t, "soc", "db", "leads")
	target := world.Pick(t, "team:"+team, "team:"+team+"/*", "user:"+user)
	alert := w.State.Alerts.Get(world.Pick(t, append(w.State.Alerts.Keys(), "")...))
	step := world.Pick(t,
		func(tx *commands.Tx) error {
			return tx.SendAlerts([]commands.Alert{{
				Source: "prom", Key: world.Pick(t, "a", "b", "c"), Summary: "Disk", Severity: world.Pick(t, "info", "critical"),
				State: world.Pick(t, "", "", "", "resolved"), Targets: world.Pick(t, nil, []string{target}), Labels: randomLabels(t),
			}})[0].Err
		},
		func(tx *commands.Tx) error { return world.Err2(tx.PutMember(team, user, commands.MemberFields{})) },
		func(tx *commands.Tx) error { return tx.RemoveMember(team, user) },
		func(tx *commands.Tx) error {
			return world.Err2(tx.PutMember(team, user, commands.MemberFields{Role: world.Pick(t, authz.TeamRoles()...)}))
		},
		func(tx *commands.Tx) error {
			fields := commands.TeamFields{Parent: commands.Given(world.Pick(t, "", "soc", "db", "leads")), Visibility: world.Pick(t, events.Public, events.Private)}
			return world.Err(tx.UpdateTeam(team, commands.TeamChanges{TeamFields: fields}))
		},
		func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindSource, "prom", team)) },
		func(tx *commands.Tx) error {
			return world.Err(tx.Share(events.KindSource, "prom", team, commands.ShareFields{}))
		},
		func(tx *commands.Tx) error { return tx.RemoveOwner(events.KindSource, "prom", team) },
		func(tx *commands.Tx) error { return world.Err(tx.Subscribe(alert, user)) },
		func(tx *commands.Tx) error { return tx.Unsubscribe(alert, user) },
		func(tx *commands.Tx) error { return tx.DeleteTeams(team) },
		func(tx *commands.Tx) error {
			return world.Err(tx.CreateTeam(commands.NewTeam{Slug: team, Members: []string{user}}))
		},
		func(tx *commands.Tx) error {
			return world.Err(tx.Repoint(events.TargetTeam, team, commands.Repointing{To: target}))
		},
		func(tx *commands.Tx) error { return tx.DeleteUser(world.Pick(t, user, "nobody", "nobody")) },
		func(tx *commands.Tx) error {
			return world.Err(tx.UpdateUser(user, commands.UserChanges{UserFields: commands.UserFields{Role: world.Pick(t, authz.BaseRoles()...)}}))
		},
		func(tx *commands.Tx) error {
			return tx.UpdateAccount(commands.AccountChanges{Fallback: commands.Given(target)})
		},
		func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(alert)) },
		func(tx *commands.Tx) error {
			return world.Err2(tx.CreateContact(commands.HolderRef{Team: team}, commands.NewContact{Channel: events.ChannelTeams, Address: "https://example.org"}))
		},
		func(tx *commands.Tx) error {
			return world.Err(tx.Assign(alert, commands.Assignment{Targets: []string{target}}))
		},
	)
	_ = w.Try(w.As("owner"), step)
	w.Wait(world.Pick(t, 0, time.Second, 10*time.Minute))
	// Cancelled deliveries are included: their attempt may have been under way.
	if ids := w.State.Deliveries.Keys(); len(ids) > 0 && rapid.Bool().Draw(t, "report") {
		w.Report(w.State.Deliveries.Get(world.Pick(t, ids...)), world.Pick(t, routing.Result{}, routing.Result{}, down, refused))
	}
}

func randomLabels(t *rapid.T) map[string]string {
	return map[string]string{"cluster": world.Pick(t, "eu", "eu", "us"), "n": world.Pick(t, "1", "2", "3")}
}

// randomNoise changes what holds alerts back, or sends one more to be held.
func randomNoise(t *rapid.T, w *world.World) {
	matcher := func() []string {
		return []string{world.Pick(t, "n=1", "n=2", "n=3", `n=~"1|2"`, "cluster=eu", "severity=info")}
	}
	sending := func(tx *commands.Tx) error {
		return tx.SendAlerts([]commands.Alert{{
			Source: "prom", Key: world.Pick(t, "a", "b", "c", "d", "e", "f"), Summary: "Disk", Labels: randomLabels(t),
			Severity: world.Pick(t, "info", "info", "critical"), State: world.Pick(t, "", "", "resolved"),
		}})[0].Err
	}
	_ = w.Try(w.As(world.Pick(t, "owner", "owner", "ben")), world.Pick(t, sending, sending, sending, sending,
		func(tx *commands.Tx) error {
			return world.Err(tx.CreateSilence(commands.SilenceFields{Matchers: matcher(), Duration: commands.Given("15m")}))
		},
		func(tx *commands.Tx) error {
			return configuring(commands.SourceFields{
				GroupBy: world.Pick(t, []string{"cluster"}, []string{"cluster"}, []string{}), GroupWait: commands.Given(world.Pick(t, "", "", "1m")),
				Inhibitions: []commands.Inhibition{{When: matcher(), Hold: matcher()}, {When: matcher(), Hold: matcher()}, {When: matcher(), Hold: matcher()}},
			})(tx)
		},
	))
}

func reaches(state *projections.State, alert *projections.Alert, user events.UserID) bool {
	return state.Users.Live(user) != nil && slices.ContainsFunc(alert.AllTargets(), func(target events.Target) bool {
		teams := []events.TeamID{events.TeamID(target.ID)}
		if target.Descendants {
			teams = state.Subtree(teams[0])
		}
		return target.ID == string(user) || slices.ContainsFunc(teams, func(team events.TeamID) bool { return state.IsMember(team, user) })
	})
}

func checkRouting(t *rapid.T, state *projections.State) {
	for _, d := range state.Deliveries.All() {
		alert := state.Alerts.Get(d.Alert)
		if d.Pending() && d.Message.Pages() && alert.Held() {
			t.Fatalf("a %s is pending for an alert that is %s", d.Message, alert.Hold.Reason)
		}
		if d.Pending() && d.Team != "" && state.Teams.Live(d.Team) == nil {
			t.Fatalf("a %s is pending for a deleted team", d.Message)
		}
		if d.Pending() && d.Team == "" && (!reaches(state, alert, d.User) || !authz.Of(state, d.User).SeesAlert(alert)) {
			t.Fatalf("a %s is pending for someone who is no recipient", d.Message)
		}
		if d.Pending() && d.Message == events.MessagePage && alert.State != events.StateTriggered {
			t.Fatalf("a page is pending for an alert that is %s", alert.State)
		}
	}
	for id, alert := range state.Alerts.All() {
		if alert.State != events.StateTriggered {
			continue
		}
		hope := alert.Held()
		for user := range state.Users.ByID.All() {
			recipient := state.Recipients.In(id).Get(user.Party())
			if reaches(state, alert, user) != recipient.Active {
				t.Fatalf("%s is a recipient: %t, but recorded as one: %t", state.Users.Get(user).Username, !recipient.Active, recipient.Active)
			}
		}
		for _, recipient := range state.Recipients.In(id).All() {
			hope = hope || len(recipient.Reached) > 0 || slices.ContainsFunc(state.UnsettledOf(recipient), (*projections.Delivery).Pending)
		}
		if !hope && alert.Unroutable == "" {
			t.Fatalf("a triggered alert reaches nobody, and is not marked")
		}
	}
}

func TestAnyHistoryKeepsRoutingTrueAndReplaysToTheSameState(t *testing.T) {
	world.Check(t, func(t *rapid.T) {
		w := world.New(t)
		w.Team("soc", "ana", "ben")
		w.Team("leads", "cleo")
		w.Webhook("ana", "5m")
		createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("15m"), ResolveWithin: commands.Given("30m"), EscalateTo: []string{"team:leads"}})
		w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}, SLA: commands.Given("gold"), AcknowledgeTimeout: commands.Given("20m")})

		var early *projections.State
		var snapshot string
		noisy := rapid.Bool().Draw(t, "noisy")
		for i := range 80 {
			randomStep(t, w)
			if noisy {
				randomNoise(t, w)
			}
			checkRouting(t, w.State)
			if err := holdsAreJustified(w.State, w.Now); err != nil {
				t.Fatalf("%v", err)
			}
			if i == 30 {
				early, snapshot = w.State, world.Saved(w.State)
			}
		}
		if world.Saved(early) != snapshot {
			t.Fatalf("later commits changed an earlier state")
		}
		replayed, resumed := &projections.State{}, testkit.Must(projections.Load(strings.NewReader(snapshot)))
		for _, commit := range w.Commits {
			commit.Events = testkit.Must(events.Decode(testkit.Must(events.Encode(commit.Events))))
			if replayed = replayed.With(commit); commit.Seq > early.Position.Seq {
				resumed = resumed.With(commit)
			}
		}
		if want := world.Saved(w.State); world.Saved(replayed) != want || world.Saved(resumed) != want {
			t.Fatalf("live:     %s\nreplayed: %s\nresumed:  %s", want, world.Saved(replayed), world.Saved(resumed))
		}
	})
}
