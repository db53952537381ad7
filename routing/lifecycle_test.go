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

func TestAlertIsIdentifiedBySourceAndKeyOrElseBySummaryAndLabels(t *testing.T) {
	w := world.SOC(t)
	w.Source("other", commands.SourceFields{})
	host := func(name string) commands.Alert {
		return commands.Alert{Summary: "Disk full", Labels: map[string]string{"host": name}}
	}
	distinct := map[events.AlertID]bool{
		w.Fire("k"): true,
		w.Send("prom", commands.Alert{Key: "k", Summary: "Other words"}).Alert: true,
		w.Send("other", commands.Alert{Key: "k", Summary: "Disk full"}).Alert:  true,
		w.Send("prom", host("a")).Alert:                                        true,
		w.Send("prom", host("a")).Alert:                                        true,
		w.Send("prom", host("b")).Alert:                                        true,
	}
	testkit.Equal(t, "distinct alerts", len(distinct), 4)
}

func TestRepeatCountsAndPagesOnlyAtAHigherSeverity(t *testing.T) {
	w := world.SOC(t)
	at := func(severity string) commands.Receipt {
		return w.Send("prom", commands.Alert{Key: "k", Summary: "Disk at " + severity, Severity: severity})
	}
	id := at("warning").Alert
	w.Expect("ana page", "ben page")
	at("warning")
	at("info")
	w.Expect()
	w.Acknowledge(id)
	w.Expect("ana acknowledged", "ben acknowledged")

	at("critical")
	w.Expect("ana page", "ben page")
	alert := w.Alert(id)
	testkit.Equal(t, "the alert", []any{alert.Count, alert.State, alert.Severity, alert.Summary},
		[]any{4, events.StateTriggered, events.SeverityCritical, "Disk at critical"})

	w.Resolve(id)
	if again := at("critical"); again.Alert == id || again.Effect != routing.EffectOpened {
		t.Errorf("a trigger after the resolution gave %+v", again)
	}
}

func TestHigherSeverityPagesEvenWhileTheFirstPageIsUnderWay(t *testing.T) {
	w := world.SOC(t)
	w.Send("prom", commands.Alert{Key: "k", Summary: "Disk", Severity: "warning", Targets: []string{"user:ana"}})
	underWay := w.Due()[0]
	id := w.Send("prom", commands.Alert{Key: "k", Summary: "Disk", Severity: "critical"}).Alert
	w.Report(underWay, routing.Result{})
	w.ExpectOutcomes(id, "ana page delivered", "ana page pending")
}

func TestProducersAcknowledgeOrResolveForAnUnknownKeyDoesNothing(t *testing.T) {
	w := world.SOC(t)
	commits := len(w.Commits)
	for _, state := range []string{"acknowledged", "resolved"} {
		t.Run(state, func(t *testing.T) {
			testkit.Equal(t, state, w.Send("prom", commands.Alert{Key: "unknown", State: state}).Effect, routing.EffectIgnored)
		})
	}
	testkit.Equal(t, "commits", len(w.Commits), commits)
}

func TestMessagesOfAnEndedEpisodeNeitherOpenNorCloseAnything(t *testing.T) {
	w := world.SOC(t)
	first, second := w.Now.Add(-time.Hour), w.Now.Add(-time.Minute)
	send := func(state string, startsAt time.Time) routing.Effect {
		return w.Send("prom", commands.Alert{Key: "k", Summary: "Disk", State: state, StartsAt: startsAt, EndsAt: startsAt.Add(time.Second)}).Effect
	}
	testkit.Equal(t, "effects",
		[]routing.Effect{send("", first), send("resolved", first), send("", first), send("", second), send("resolved", first), send("resolved", second)},
		[]routing.Effect{routing.EffectOpened, routing.EffectResolved, routing.EffectIgnored, routing.EffectOpened, routing.EffectIgnored, routing.EffectResolved})
	testkit.Equal(t, "a firing message that its resolution overtook",
		[]routing.Effect{send("resolved", w.Now), send("", w.Now)}, []routing.Effect{routing.EffectIgnored, routing.EffectIgnored})
}

func TestAlertThatAPersonResolvedReopensIfItIsStillFiring(t *testing.T) {
	w := world.SOC(t)
	firing := commands.Alert{Key: "k", Summary: "Disk", StartsAt: w.Now, Resend: true}
	w.Resolve(w.Send("prom", firing).Alert)
	testkit.Equal(t, "the resend", w.Send("prom", firing).Effect, routing.EffectOpened)
}

func TestUnchangedResendAppendsNothing(t *testing.T) {
	w := world.SOC(t)
	firing := commands.Alert{Key: "k", Summary: "Disk", Labels: map[string]string{"a": "b"}, Resend: true, Lease: events.Duration(time.Minute)}
	id := w.Send("prom", firing).Alert
	commits := len(w.Commits)
	w.Send("prom", firing)
	testkit.Equal(t, "commits", len(w.Commits), commits)
	firing.Summary = "Disk at 99%"
	w.Send("prom", firing)
	testkit.Equal(t, "the alert", []any{w.Alert(id).Summary, w.Alert(id).Count}, []any{"Disk at 99%", 1})
}

func TestAcknowledgingCancelsUnsentPagesAndIsRefusedAfterResolution(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k")
	w.Report(w.Due()[0], routing.Result{})
	w.Acknowledge(id)
	w.ExpectOutcomes(id, "ana page delivered", "ben page cancelled acknowledged", "ana acknowledged pending")

	w.Resolve(id)
	w.Expect("ana resolved")
	for _, wait := range []time.Duration{0, time.Hour} {
		w.Wait(wait)
		commits := len(w.Commits)
		world.WantRefusal(t, w.Try(w.As("ana"), func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(w.Alert(id))) }), commands.Conflict, "resolved")
		w.Resolve(id)
		testkit.Equal(t, "commits", len(w.Commits), commits)
	}
}

func TestAcknowledgementRunsOutIfTheSourceSaysSo(t *testing.T) {
	w := world.SOC(t)
	w.Source("strict", commands.SourceFields{Targets: []string{"user:ana"}, AcknowledgeTimeout: commands.Given("30m")})
	id := w.Send("strict", commands.Alert{Summary: "Disk"}).Alert
	w.Acknowledge(id)
	w.Wait(29 * time.Minute)
	w.Expect()
	w.Wait(time.Minute)
	w.Expect("ana page")
	testkit.Equal(t, "state", w.Alert(id).State, events.StateTriggered)
}

func TestOnlyThoseWhoWerePagedAndAreStillRecipientsHearOfTheResolution(t *testing.T) {
	w := world.SOC(t)
	w.Join("soc", "cleo")
	id := w.Fire("k")
	due := w.Due()
	w.Report(due[0], routing.Result{})
	w.Report(due[1], routing.Result{})
	w.Report(due[2], down)
	w.Leave("soc", "ben")
	w.Resolve(id)
	w.Wait(time.Minute)
	w.Expect("ana resolved")
}

func TestResolutionWaitsForAPageThatIsUnderWay(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k")
	underWay := w.Due()
	w.Resolve(id)
	w.Expect()
	w.Wait(15 * time.Second)
	w.Report(underWay[0], routing.Result{})
	w.Report(underWay[1], down)
	w.Expect("ana resolved")
}

func TestResolvedAlertIsForgottenOnceItsNoticesHaveEnded(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k")
	w.Expect("ana page", "ben page")
	w.Resolve(id)
	w.Attempt(down, "ana resolved", "ben resolved")
	w.Wait(10 * time.Minute)
	w.Attempt(refused, "ana resolved", "ben resolved")
	w.Wait(10 * time.Minute)
	w.Team("any-later-event")
	s := w.State
	testkit.Equal(t, "what is left", []int{s.Alerts.Len(), s.Deliveries.Len(), s.Recipients.Rows.Len(), s.AlertsAt.Rows.Len(), s.OpenAlerts.Len()}, make([]int, 5))
}

func TestPagingByHand(t *testing.T) {
	w := world.SOC(t)
	w.User("author", events.RoleResponder)
	w.User("bystander", events.RoleUser)
	w.User("boss", events.RoleAdmin)
	w.User("visitor", events.RoleGuest)

	direct := w.Alert(w.SendAs(w.As("author"), commands.Alert{Summary: "Help", Targets: []string{"user:ana"}}).Alert)
	w.Expect("ana page")
	for user, sees := range map[string]bool{"author": true, "ana": true, "boss": true, "owner": true, "ben": false, "bystander": false} {
		t.Run(user, func(t *testing.T) {
			err := w.Try(w.As(user), func(tx *commands.Tx) error { return world.Err(tx.Alert(direct)) })
			testkit.Equal(t, user+" sees it", err == nil, sees)
		})
	}

	w.SendAs(w.As("author"), commands.Alert{Summary: "Help", Targets: []string{"user:ben"}})
	w.Expect("ben page")
	w.SendAs(w.As("author"), commands.Alert{Summary: "Help", Source: "prom"})
	w.Expect("ana page", "ben page")
	world.WantRefusal(t, w.SendAs(w.As("author"), commands.Alert{Summary: "Help", Source: "porm"}).Err, commands.Invalid, "source")
	world.WantRefusal(t, w.SendAs(w.As("visitor"), commands.Alert{Summary: "Help"}).Err, commands.Forbidden, "alerts:write")
}

func TestEpisodeThatASenderResumesPagesAgain(t *testing.T) {
	w := solo(t, commands.SourceFields{})
	firing := commands.Alert{Key: "k", Summary: "Down", StartsAt: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), MayResume: true}
	resolved := firing
	resolved.State = "resolved"
	for range 2 {
		testkit.Equal(t, "firing", w.Send("prom", firing).Effect, routing.EffectOpened)
		w.Send("prom", resolved)
		testkit.Equal(t, "overtaken", w.Send("prom", firing).Effect, routing.EffectIgnored)
		w.Wait(2 * time.Minute)
	}
}

func TestLateResolutionLeavesAnEpisodeThatBeganWhileTheAlertWasOpen(t *testing.T) {
	w := solo(t, commands.SourceFields{})
	first := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	w.Send("prom", commands.Alert{Key: "k", Summary: "Down", StartsAt: first})
	w.Send("prom", commands.Alert{Key: "k", Summary: "Down", StartsAt: first.Add(time.Hour)})
	testkit.Equal(t, "effect", w.Send("prom", commands.Alert{Key: "k", State: "resolved", StartsAt: first}).Effect, routing.EffectIgnored)
}
