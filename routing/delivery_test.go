package routing_test

import (
	"slices"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

func TestPassingFailureIsRetriedWithBackoffForAnHour(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k", "user:ana")
	began, delivery := w.Now, w.Due()[0].ID
	var waits []time.Duration
	for w.Attempt(down, "ana page"); w.Deliveries(id)[0].Pending(); w.Attempt(down, "ana page") {
		waits = append(waits, w.State.Deliveries.Get(delivery).Due.Sub(w.Now))
		w.Wait(waits[len(waits)-1])
	}
	// An attempt can itself take 15 seconds.
	if waits[0] > 2*time.Second || slices.Max(waits) > 45*time.Second || waits[6] < 10*time.Second || waits[10] == waits[11] {
		t.Errorf("waits of %v do not back off with jitter", waits[:12])
	}
	if took := w.Now.Sub(began); took < 59*time.Minute || took > time.Hour {
		t.Errorf("gave up after %v", took)
	}
	w.ExpectOutcomes(id, "ana page failed retries_exhausted")
}

func TestRetryAfterIsHonouredUnlessItOutlastsTheHour(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k", "user:ana")
	w.Attempt(routing.Result{Failure: events.ReasonUnavailable, RetryAfter: 5 * time.Minute}, "ana page")
	w.Wait(5*time.Minute - time.Second)
	w.Expect()
	w.Wait(time.Second)
	w.Attempt(routing.Result{Failure: events.ReasonUnavailable, RetryAfter: 24 * time.Hour}, "ana page")
	w.ExpectOutcomes(id, "ana page failed retries_exhausted")
}

func TestRecordingAnOutcomeTwiceChangesNothing(t *testing.T) {
	w := world.SOC(t)
	w.Fire("k", "user:ana")
	attempt := w.Due()[0]
	for _, result := range []routing.Result{down, {}} {
		w.Report(attempt, result)
		commits := len(w.Commits)
		w.Report(attempt, result)
		testkit.Equal(t, "commits", len(w.Commits), commits)
	}
}

func TestFinalFailureMovesToTheNextContactAndLastToOwnMail(t *testing.T) {
	w := world.SOC(t)
	second := w.Webhook("ana", "10m")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateUser("ana", commands.UserChanges{UserFields: commands.UserFields{Email: commands.Given("ana@example.org")}}))
	})
	id := w.Fire("k", "user:ana")
	w.Attempt(refused, "ana page")
	testkit.Equal(t, "the next contact", w.Due()[0].Contact, second)
	w.Attempt(refused, "ana page")
	testkit.Equal(t, "the last resort", w.Due()[0].Channel, events.ChannelEmail)
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")
	w.Attempt(refused, "ana page")
	w.Expect()
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonUndelivered)
}

func TestDelayedContactIsPagedOnlyIfNobodyHasAcknowledged(t *testing.T) {
	w := world.SOC(t)
	w.Webhook("ana", "5m")
	w.Fire("ignored", "user:ana")
	answered := w.Fire("answered", "user:ana")
	w.Expect("ana page", "ana page")
	w.Acknowledge(answered)
	w.Expect("ana acknowledged")
	w.Wait(5 * time.Minute)
	w.Expect("ana page")
}

func TestFailedDeliveryCanBeRetriedUnderTheSameIDWhileItIsWanted(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k")
	ana, ben := w.Due()[0].ID, w.Due()[1].ID
	retry := func(delivery events.DeliveryID) error {
		return w.Try(w.As("owner"), func(tx *commands.Tx) error { return world.Err(tx.RetryDelivery(w.Alert(id), delivery)) })
	}
	world.WantRefusal(t, retry(ana), commands.Conflict, "only a failed delivery")
	w.Attempt(refused, "ana page", "ben page")
	w.Leave("soc", "ben")
	world.WantRefusal(t, retry(ben), commands.Conflict, "no longer wanted")

	testkit.Check(t, retry(ana))
	testkit.Equal(t, "the delivery", w.Due()[0].ID, ana)
	w.Expect("ana page")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")
}

func TestDeletingAContactSendsItsPageElsewhere(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k", "user:ana")
	old := w.Due()[0].Contact
	w.Attempt(down, "ana page")
	w.Webhook("ana", "")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteContact(commands.HolderRef{User: "ana"}, old) })
	w.ExpectOutcomes(id, "ana page cancelled contact_deleted", "ana page pending")
}
