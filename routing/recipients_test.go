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

var (
	refused = routing.Result{Failure: events.ReasonRejected, Final: true}
	down    = routing.Result{Failure: events.ReasonUnavailable}
)

func assign(w *world.World, id events.AlertID, targets ...string) {
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.Assign(w.Alert(id), commands.Assignment{Targets: targets}))
	})
}

func setFallback(w *world.World, target string) {
	w.Do(func(tx *commands.Tx) error {
		return tx.UpdateAccount(commands.AccountChanges{Fallback: commands.Given(target)})
	})
}

func repoint(w *world.World, team, to string) (done commands.Repointed) {
	w.Do(func(tx *commands.Tx) (err error) {
		done, err = tx.Repoint(events.TargetTeam, team, commands.Repointing{To: to})
		return err
	})
	return done
}

func TestSomeoneReachedBySeveralPathsIsPagedOnceOnEachContact(t *testing.T) {
	w := world.SOC(t)
	w.Team("db", "ana")
	w.Webhook("ana", "")
	id := w.Fire("k", "team:soc", "#db", "user:ana")
	w.Expect("ana page", "ana page", "ben page")
	paths := []events.Target{w.TeamID("soc").Target(), w.TeamID("db").Target(), w.UserID("ana").Target()}
	testkit.Equal(t, "ana's paths", w.Deliveries(id)[0].Via, paths)
}

func TestLateJoinerIsPagedForTriggeredAlertsAndFollowsAcknowledgedOnes(t *testing.T) {
	w := world.SOC(t)
	triggered, acknowledged, resolved := w.Fire("a"), w.Fire("b"), w.Fire("c")
	w.Acknowledge(acknowledged)
	w.Resolve(resolved)
	w.Expect("ana page", "ben page")

	w.Join("soc", "cleo")
	testkit.Equal(t, "the alert that cleo is paged for", w.Due()[0].Alert, triggered)
	w.Expect("cleo page")

	w.Resolve(acknowledged)
	w.Expect("cleo resolved")
	w.ExpectOutcomes(resolved, "ana page cancelled resolved", "ben page cancelled resolved")
}

func TestJoiningASecondTargetedTeamPagesNobodyTwice(t *testing.T) {
	w := world.SOC(t)
	w.Team("db")
	w.Fire("k", "team:soc", "team:db")
	w.Expect("ana page", "ben page")
	w.Join("db", "ana")
	w.Expect()
}

func TestRemovalCancelsRetriesUnlessAnotherPathRemains(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k", "team:soc", "user:ben")
	w.Attempt(down, "ana page", "ben page")
	w.Leave("soc", "ana")
	w.Leave("soc", "ben")
	w.Wait(2 * time.Second)
	w.Expect("ben page")
	w.ExpectOutcomes(id, "ana page cancelled removed_from_team", "ben page delivered")
}

func TestRemovalCancelsAResolutionNoticeThatIsBeingRetried(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k")
	w.Expect("ana page", "ben page")
	w.Resolve(id)
	w.Attempt(down, "ana resolved", "ben resolved")
	w.Wait(10 * time.Minute)
	w.Leave("soc", "ana")
	w.Expect("ben resolved")
}

func TestSomeoneWhoRejoinsIsPagedAgain(t *testing.T) {
	w := world.SOC(t)
	w.Fire("k")
	w.Expect("ana page", "ben page")
	w.Leave("soc", "ana")
	w.Join("soc", "ana")
	w.Expect("ana page")
}

func TestRenameKeepsRoutingAndTheOldSlugUntilItIsTaken(t *testing.T) {
	w := world.SOC(t)
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateTeam("soc", commands.TeamChanges{Slug: new("security")}))
	})
	w.Fire("by the source's targets")
	w.Expect("ana page", "ben page")
	id := w.Fire("by the old slug", "team:soc")
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "unknown targets", w.Alert(id).UnknownTargets, nil)

	w.Team("soc", "cleo")
	w.Fire("by the taken slug", "team:soc")
	w.Expect("cleo page")
}

func TestDeletedTeamBecomesAPlaceholderAndTheOtherTargetsGoOn(t *testing.T) {
	w := world.SOC(t)
	w.Team("db", "cleo")
	w.Source("both", commands.SourceFields{Targets: []string{"team:soc", "team:db"}})
	gone := w.TeamID("soc").Target()
	queued := w.Fire("queued")
	w.DeleteTeams("soc")
	w.ExpectOutcomes(queued, "ana page cancelled team_deleted", "ben page cancelled team_deleted")

	w.Team("soc", "dana")
	id := w.Send("both", commands.Alert{Summary: "Disk full"}).Alert
	w.Expect("cleo page")
	testkit.Equal(t, "unresolved", world.Payloads[events.TargetUnresolved](w), []events.TargetUnresolved{{Alert: id, Target: gone, Placeholder: "Deleted team"}})
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")
}

func TestDeletedUserBecomesAPlaceholder(t *testing.T) {
	w := world.SOC(t)
	w.Source("direct", commands.SourceFields{Targets: []string{"user:ana"}})
	queued := w.Fire("k")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ana") })
	w.ExpectOutcomes(queued, "ana page cancelled user_deleted", "ben page pending")
	w.Send("direct", commands.Alert{Summary: "Disk full"})
	testkit.Equal(t, "placeholder", world.Payloads[events.TargetUnresolved](w)[0].Placeholder, "Deleted user")
}

func TestRepointMovesEveryReferenceAndPagesForTriggeredAlertsOnly(t *testing.T) {
	w := world.SOC(t)
	w.Team("platform", "eli")
	createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("1h"), EscalateTo: []string{"team:soc"}})
	setFallback(w, "team:soc")
	triggered, acknowledged := w.Fire("a"), w.Fire("b")
	w.Acknowledge(acknowledged)
	world.WantRefusal(t, w.Try(w.As("owner"), func(tx *commands.Tx) error {
		return world.Err(tx.Repoint(events.TargetTeam, "soc", commands.Repointing{To: "team:platform"}))
	}), commands.Conflict, "has not been deleted")
	w.DeleteTeams("soc")
	testkit.Equal(t, "unroutable", w.Alert(triggered).Unroutable, events.ReasonNoRecipients)

	platform := w.TeamID("platform").Target()
	testkit.Equal(t, "re-pointed", repoint(w, "soc", "team:platform"),
		commands.Repointed{From: w.TeamID("soc").Target(), To: platform, Sources: 1, SLAs: 1, Alerts: 2, Fallback: true})
	w.Expect("eli page")
	testkit.Equal(t, "unroutable", w.Alert(triggered).Unroutable, "")
	testkit.Equal(t, "the SLA's targets", w.State.SLAs.Find("gold").EscalateTo, []events.Target{platform})

	stale := w.Fire("a producer that still names the old team", "team:soc")
	testkit.Equal(t, "targets", w.Alert(stale).Targets, []events.Target{platform})
}

func TestAssigningPagesTheNewTargetsAndDropsTheOld(t *testing.T) {
	w := world.SOC(t)
	w.Team("db", "cleo")
	id := w.Fire("k")
	w.Report(w.Due()[0], routing.Result{})
	assign(w, id, "team:db")
	w.Expect("cleo page")
	w.Resolve(id)
	w.Expect("cleo resolved")
	w.ExpectOutcomes(id, "ana page delivered", "ben page cancelled reassigned", "cleo page delivered", "cleo resolved delivered")
}

func TestEveryMemberGetsARecordedOutcome(t *testing.T) {
	w := world.New(t)
	w.User("silent", events.RoleUser)
	w.User("watcher", events.RoleStakeholder)
	w.Webhook("watcher", "")
	w.User("visitor", events.RoleGuest)
	w.Webhook("visitor", "")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.CreateUser(commands.NewUser{Username: "mailed", UserFields: commands.UserFields{Email: commands.Given("m@example.org")}}))
	})
	w.Team("soc", "silent", "watcher", "visitor", "mailed")
	w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})

	w.ExpectOutcomes(w.Fire("with mail"), "silent page skipped no_contact", "watcher page skipped no_access", "visitor page pending", "mailed page pending")
	w.Env.Routing.Mail = false
	w.ExpectOutcomes(w.Fire("without"), "silent page skipped no_contact", "watcher page skipped no_access", "visitor page pending", "mailed page skipped no_contact")
}

func TestAddingAContactPagesSomeoneWhoCouldNotBeReached(t *testing.T) {
	w := world.SOC(t)
	w.User("cleo", events.RoleUser)
	id := w.Fire("k", "user:cleo")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonUndelivered)
	w.Webhook("cleo", "")
	w.Expect("cleo page")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")
}

func TestLosingAccessCancelsAQueuedPage(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateUser("ana", commands.UserChanges{UserFields: commands.UserFields{Role: events.RoleStakeholder}}))
	})
	w.ExpectOutcomes(id, "ana page cancelled no_access", "ben page pending")
}

func TestAlertThatReachesNobodyIsMarkedAndPagesTheFallback(t *testing.T) {
	w := world.SOC(t)
	w.Team("empty")
	w.Team("leads", "dana")
	early := w.Fire("before there is a fallback", "team:empty")
	w.Expect()
	setFallback(w, "team:leads")
	w.Expect("dana page")
	testkit.Equal(t, "unroutable", w.Alert(early).Unroutable, events.ReasonNoRecipients)

	failing := w.Fire("every delivery fails")
	w.Report(w.Due()[0], refused)
	testkit.Equal(t, "unroutable while one is pending", w.Alert(failing).Unroutable, "")
	w.Attempt(refused, "ben page")
	w.Expect("dana page")
	testkit.Equal(t, "unroutable", w.Alert(failing).Unroutable, events.ReasonUndelivered)
	testkit.Equal(t, "open unroutable alerts", w.State.Unroutable.Len(), 2)

	w.Resolve(failing)
	w.Expect("dana resolved")
	testkit.Equal(t, "open unroutable alerts", w.State.Unroutable.Len(), 1)
}

func TestMisspelledTargetIsRecordedAndTheSourcesOwnAreUsed(t *testing.T) {
	w := world.SOC(t)
	w.Team("db", "cleo")
	id := w.Fire("misspelled", "team:sco", "nonsense", "team:db")
	w.Expect("ana page", "ben page", "cleo page")
	testkit.Equal(t, "unknown targets", w.Alert(id).UnknownTargets, []string{"team:sco", "nonsense"})

	w.Fire("spelled well", " Team:#DB ")
	w.Expect("cleo page")
}
