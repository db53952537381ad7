package commands_test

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

// soc returns a world whose source "prom" pages #soc, which has ana and ben.
func soc(t *testing.T) *world.World {
	t.Helper()
	w := world.New(t)
	w.Team("soc", "ana", "ben")
	w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	return w
}

func fire(w *world.World, key string, targets ...string) events.AlertID {
	return w.Send("prom", commands.Alert{Key: key, Summary: "Disk full", Targets: targets}).Alert
}

func acknowledge(w *world.World, id events.AlertID) {
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(w.Alert(id))) })
}

func resolve(w *world.World, id events.AlertID) {
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.Resolve(w.Alert(id))) })
}

func assign(w *world.World, id events.AlertID, targets ...string) {
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.Assign(w.Alert(id), commands.Assignment{Targets: targets}))
	})
}

func deleteTeams(w *world.World, teams ...string) {
	w.Do(func(tx *commands.Tx) error { return tx.DeleteTeams(teams...) })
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

func wantRefusal(t *testing.T, err error, kind commands.Kind, parts ...string) {
	t.Helper()
	if err == nil || commands.Refusal(err).Kind != kind {
		t.Fatalf("got %v, want a refusal of kind %d", err, kind)
	}
	testkit.Contains(t, err.Error(), parts...)
}

func TestSomeoneReachedBySeveralPathsIsPagedOnceOnEachContact(t *testing.T) {
	w := soc(t)
	w.Team("db", "ana")
	w.Webhook("ana", "")
	id := fire(w, "k", "team:soc", "#db", "user:ana")
	w.Expect("ana page", "ana page", "ben page")
	paths := []events.Target{w.TeamID("soc").Target(), w.TeamID("db").Target(), w.UserID("ana").Target()}
	testkit.Equal(t, "ana's paths", w.Deliveries(id)[0].Via, paths)
}

func TestLateJoinerIsPagedForTriggeredAlertsAndFollowsAcknowledgedOnes(t *testing.T) {
	w := soc(t)
	triggered, acknowledged, resolved := fire(w, "a"), fire(w, "b"), fire(w, "c")
	acknowledge(w, acknowledged)
	resolve(w, resolved)
	w.Expect("ana page", "ben page")

	w.Join("soc", "cleo")
	testkit.Equal(t, "the alert that cleo is paged for", w.Due()[0].Alert, triggered)
	w.Expect("cleo page")

	resolve(w, acknowledged)
	w.Expect("cleo resolved")
	w.ExpectOutcomes(resolved, "ana page cancelled resolved", "ben page cancelled resolved")
}

func TestJoiningASecondTargetedTeamPagesNobodyTwice(t *testing.T) {
	w := soc(t)
	w.Team("db")
	fire(w, "k", "team:soc", "team:db")
	w.Expect("ana page", "ben page")
	w.Join("db", "ana")
	w.Expect()
}

func TestRemovalCancelsRetriesUnlessAnotherPathRemains(t *testing.T) {
	w := soc(t)
	id := fire(w, "k", "team:soc", "user:ben")
	w.Attempt(down, "ana page", "ben page")
	w.Leave("soc", "ana")
	w.Leave("soc", "ben")
	w.Wait(2 * time.Second)
	w.Expect("ben page")
	w.ExpectOutcomes(id, "ana page cancelled removed_from_team", "ben page delivered")
}

func TestRemovalCancelsAResolutionNoticeThatIsBeingRetried(t *testing.T) {
	w := soc(t)
	id := fire(w, "k")
	w.Expect("ana page", "ben page")
	resolve(w, id)
	w.Attempt(down, "ana resolved", "ben resolved")
	w.Wait(10 * time.Minute)
	w.Leave("soc", "ana")
	w.Expect("ben resolved")
}

func TestSomeoneWhoRejoinsIsPagedAgain(t *testing.T) {
	w := soc(t)
	fire(w, "k")
	w.Expect("ana page", "ben page")
	w.Leave("soc", "ana")
	w.Join("soc", "ana")
	w.Expect("ana page")
}

func TestRenameKeepsRoutingAndTheOldSlugUntilItIsTaken(t *testing.T) {
	w := soc(t)
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateTeam("soc", commands.TeamChanges{Slug: new("security")}))
	})
	fire(w, "by the source's targets")
	w.Expect("ana page", "ben page")
	id := fire(w, "by the old slug", "team:soc")
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "unknown targets", w.Alert(id).UnknownTargets, nil)

	w.Team("soc", "cleo")
	fire(w, "by the taken slug", "team:soc")
	w.Expect("cleo page")
}

func TestDeletedTeamBecomesAPlaceholderAndTheOtherTargetsGoOn(t *testing.T) {
	w := soc(t)
	w.Team("db", "cleo")
	w.Source("both", commands.SourceFields{Targets: []string{"team:soc", "team:db"}})
	gone := w.TeamID("soc").Target()
	queued := fire(w, "queued")
	deleteTeams(w, "soc")
	w.ExpectOutcomes(queued, "ana page cancelled team_deleted", "ben page cancelled team_deleted")

	w.Team("soc", "dana")
	id := w.Send("both", commands.Alert{Summary: "Disk full"}).Alert
	w.Expect("cleo page")
	testkit.Equal(t, "unresolved", world.Payloads[events.TargetUnresolved](w), []events.TargetUnresolved{{Alert: id, Target: gone, Placeholder: "Deleted team"}})
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")
}

func TestDeletedUserBecomesAPlaceholder(t *testing.T) {
	w := soc(t)
	w.Source("direct", commands.SourceFields{Targets: []string{"user:ana"}})
	queued := fire(w, "k")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ana") })
	w.ExpectOutcomes(queued, "ana page cancelled user_deleted", "ben page pending")
	w.Send("direct", commands.Alert{Summary: "Disk full"})
	testkit.Equal(t, "placeholder", world.Payloads[events.TargetUnresolved](w)[0].Placeholder, "Deleted user")
}

func TestRepointMovesEveryReferenceAndPagesForTriggeredAlertsOnly(t *testing.T) {
	w := soc(t)
	w.Team("platform", "eli")
	createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("1h"), EscalateTo: []string{"team:soc"}})
	setFallback(w, "team:soc")
	triggered, acknowledged := fire(w, "a"), fire(w, "b")
	acknowledge(w, acknowledged)
	wantRefusal(t, w.Try(w.As("owner"), func(tx *commands.Tx) error {
		return world.Err(tx.Repoint(events.TargetTeam, "soc", commands.Repointing{To: "team:platform"}))
	}), commands.Conflict, "has not been deleted")
	deleteTeams(w, "soc")
	testkit.Equal(t, "unroutable", w.Alert(triggered).Unroutable, events.ReasonNoRecipients)

	platform := w.TeamID("platform").Target()
	testkit.Equal(t, "re-pointed", repoint(w, "soc", "team:platform"),
		commands.Repointed{From: w.TeamID("soc").Target(), To: platform, Sources: 1, SLAs: 1, Alerts: 2, Fallback: true})
	w.Expect("eli page")
	testkit.Equal(t, "unroutable", w.Alert(triggered).Unroutable, "")
	testkit.Equal(t, "the SLA's targets", w.State.SLAs.Find("gold").EscalateTo, []events.Target{platform})

	stale := fire(w, "a producer that still names the old team", "team:soc")
	testkit.Equal(t, "targets", w.Alert(stale).Targets, []events.Target{platform})
}

func TestAssigningPagesTheNewTargetsAndDropsTheOld(t *testing.T) {
	w := soc(t)
	w.Team("db", "cleo")
	id := fire(w, "k")
	w.Report(w.Due()[0], routing.Result{})
	assign(w, id, "team:db")
	w.Expect("cleo page")
	resolve(w, id)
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

	w.ExpectOutcomes(fire(w, "with mail"), "silent page skipped no_contact", "watcher page skipped no_access", "visitor page pending", "mailed page pending")
	w.Env.Routing.Mail = false
	w.ExpectOutcomes(fire(w, "without"), "silent page skipped no_contact", "watcher page skipped no_access", "visitor page pending", "mailed page skipped no_contact")
}

func TestAddingAContactPagesSomeoneWhoCouldNotBeReached(t *testing.T) {
	w := soc(t)
	w.User("cleo", events.RoleUser)
	id := fire(w, "k", "user:cleo")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonUndelivered)
	w.Webhook("cleo", "")
	w.Expect("cleo page")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")
}

func TestLosingAccessCancelsAQueuedPage(t *testing.T) {
	w := soc(t)
	id := fire(w, "k")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateUser("ana", commands.UserChanges{UserFields: commands.UserFields{Role: events.RoleStakeholder}}))
	})
	w.ExpectOutcomes(id, "ana page cancelled no_access", "ben page pending")
}

func TestAlertThatReachesNobodyIsMarkedAndPagesTheFallback(t *testing.T) {
	w := soc(t)
	w.Team("empty")
	w.Team("leads", "dana")
	early := fire(w, "before there is a fallback", "team:empty")
	w.Expect()
	setFallback(w, "team:leads")
	w.Expect("dana page")
	testkit.Equal(t, "unroutable", w.Alert(early).Unroutable, events.ReasonNoRecipients)

	failing := fire(w, "every delivery fails")
	w.Report(w.Due()[0], refused)
	testkit.Equal(t, "unroutable while one is pending", w.Alert(failing).Unroutable, "")
	w.Attempt(refused, "ben page")
	w.Expect("dana page")
	testkit.Equal(t, "unroutable", w.Alert(failing).Unroutable, events.ReasonUndelivered)
	testkit.Equal(t, "open unroutable alerts", w.State.Unroutable.Len(), 2)

	resolve(w, failing)
	w.Expect("dana resolved")
	testkit.Equal(t, "open unroutable alerts", w.State.Unroutable.Len(), 1)
}

func TestMisspelledTargetIsRecordedAndTheSourcesOwnAreUsed(t *testing.T) {
	w := soc(t)
	w.Team("db", "cleo")
	id := fire(w, "misspelled", "team:sco", "nonsense", "team:db")
	w.Expect("ana page", "ben page", "cleo page")
	testkit.Equal(t, "unknown targets", w.Alert(id).UnknownTargets, []string{"team:sco", "nonsense"})

	fire(w, "spelled well", " Team:#DB ")
	w.Expect("cleo page")
}
