package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// acknowledgedByAna returns an alert that has paged only ana. ben, cleo and dana each have a second contact
// with a delay, and ben and cleo are in #db.
func acknowledgedByAna(t *testing.T) (*world.World, events.AlertID) {
	t.Helper()
	w := world.Ladder(t, world.ThreeSteps)
	w.Team("db", "ben", "cleo")
	for _, user := range []string{"ben", "cleo", "dana"} {
		w.Webhook(user, "10m")
	}
	id := w.Fire("k")
	w.Expect("ana page")
	testkit.Check(t, w.Act("ana", (*commands.Tx).Acknowledge, id))
	w.Expect("ana acknowledged")
	return w, id
}

func addResponders(w *world.World, id events.AlertID, targets ...string) {
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.AddResponders(w.Alert(id), commands.Responders{Targets: targets}))
	})
}

func snoozeForADay(tx *commands.Tx, alert *projections.Alert) (*projections.Alert, error) {
	return tx.Snooze(alert, commands.Snoozing{Duration: commands.Given("1d")})
}

func TestAddedResponderStopsTheirOwnPagesAndNobodyElses(t *testing.T) {
	for name, act := range map[string]func(*commands.Tx, *projections.Alert) (*projections.Alert, error){
		"acknowledge": (*commands.Tx).Acknowledge, "take": (*commands.Tx).Take, "snooze": snoozeForADay,
	} {
		t.Run(name, func(t *testing.T) {
			w, id := acknowledgedByAna(t)
			addResponders(w, id, "user:ben", "user:dana")
			w.Expect("ben page", "dana page")
			testkit.Check(t, w.Act("ben", act, id))
			w.Wait(time.Hour)
			w.Expect("dana page")
			testkit.Equal(t, "acknowledged by", w.Alert(id).Acknowledged.By.User(), w.UserID("ana"))
			w.Resolve(id)
			w.Expect("ana resolved", "ben resolved", "dana resolved", "dana resolved")
		})
	}
}

func TestResponderWhoHasAcknowledgedIsNotPagedByARetryOrALaterChange(t *testing.T) {
	w, id := acknowledgedByAna(t)
	addResponders(w, id, "team:db")
	w.Attempt(down, "ben page", "cleo page")
	testkit.Check(t, w.Act("ben", (*commands.Tx).Acknowledge, id))
	w.Webhook("ben", "")
	w.Join("empty", "ben")
	w.Leave("db", "ben")
	w.Join("db", "ben")
	w.Wait(time.Hour)
	w.Expect()
}

func TestFailedPageOfAResponderWhoHasAcknowledgedCannotBeRetried(t *testing.T) {
	w, id := acknowledgedByAna(t)
	addResponders(w, id, "user:ben")
	page := w.Due()[0]
	w.Attempt(refused, "ben page")
	testkit.Check(t, w.Act("ben", (*commands.Tx).Acknowledge, id))
	err := w.Try(w.As("ben"), func(tx *commands.Tx) error { return world.Err(tx.RetryDelivery(w.Alert(id), page.ID)) })
	world.WantRefusal(t, err, commands.Conflict, "no longer wanted (acknowledged)")
}

func TestOneMemberAcknowledgesForAnAddedTeamButNotForSomeoneAddedByName(t *testing.T) {
	w, id := acknowledgedByAna(t)
	w.Join("db", "dana")
	addResponders(w, id, "team:db", "user:dana")
	w.Expect("ben page", "cleo page", "dana page")
	testkit.Check(t, w.Act("ben", (*commands.Tx).Acknowledge, id))
	w.Join("db", "newcomer")
	w.Wait(time.Hour)
	w.Expect("dana page")
}

func TestOnlyAResponderAnswersAndOnlyOnceForEachTimeTheyAreAdded(t *testing.T) {
	w, id := acknowledgedByAna(t)
	for range 2 {
		addResponders(w, id, "user:ben")
		w.Expect("ben page")
		testkit.Check(t, w.Act("ana", (*commands.Tx).Acknowledge, id))
		w.Wait(10 * time.Minute)
		w.Expect("ben page")
		testkit.Check(t, w.Act("ben", (*commands.Tx).Acknowledge, id))
		testkit.Check(t, w.Act("ben", (*commands.Tx).Acknowledge, id))
	}
	answer := events.AcknowledgementCounted{Alert: id, User: w.UserID("ben"), For: []events.Target{w.UserID("ben").Target()}}
	testkit.Equal(t, "events", world.Payloads[events.AcknowledgementCounted](w), []events.AcknowledgementCounted{answer, answer})
}

func TestResponderStopsTheirPagesForAnAlertThatIsHeld(t *testing.T) {
	w, id := acknowledgedByAna(t)
	w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"1h"}`))
	addResponders(w, id, "user:ben")
	w.Expect("ben page")
	testkit.Check(t, w.Act("ben", (*commands.Tx).Acknowledge, id))
	w.Wait(2 * time.Hour)
	w.Expect()
}

func TestResponderStopsTheirPagesWhileAStepWaitsForOthers(t *testing.T) {
	w := world.Ladder(t, `"steps":[{"targets":["team:soc"],"require_all":true,"wait":"1d"}]`)
	id := w.Fire("k")
	w.Settle()
	// ben's word has been counted before he is added, and dana is not in the step.
	testkit.Check(t, w.Act("ben", (*commands.Tx).Acknowledge, id))
	addResponders(w, id, "user:ben", "user:dana")
	w.Attempt(down, "ben page", "dana page")
	for _, user := range []string{"ben", "dana"} {
		testkit.Check(t, w.Act(user, (*commands.Tx).Acknowledge, id))
		w.Webhook(user, "")
	}
	w.Wait(time.Hour)
	w.Expect()
	testkit.Equal(t, "awaited", routing.Awaited(w.State, w.Alert(id)), []events.UserID{w.UserID("ana"), w.UserID("cleo")})
}

func TestSomeonePagedByABreachOfAnAcknowledgedAlertStopsTheirOwnPages(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	w.Webhook("ben", "10m")
	w.Webhook("dana", "10m")
	w.Do(world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"gold","resolve_within":"1h","escalate_to":["user:ben","user:dana"]}`))
	w.SourceFrom("prom", `{"sla":"gold"}`)
	id := w.Fire("k")
	w.Acknowledge(id)
	w.Wait(time.Hour)
	w.Expect("ben sla_breach", "dana sla_breach")
	testkit.Check(t, w.Act("dana", (*commands.Tx).Acknowledge, id))
	w.Wait(time.Hour)
	w.Expect("ben sla_breach")
}

// phonedResponder adds ana to an acknowledged alert. She has the channel, and a call after ten minutes.
func phonedResponder(t *testing.T, channel events.Channel) (*world.World, commands.PhoneMessage) {
	t.Helper()
	w := bare(t)
	addContact(w, ana, channel, anasPhone, commands.ContactFields{})
	addContact(w, ana, events.ChannelVoice, "+14155550177", commands.ContactFields{Delay: commands.Given("10m")})
	id := w.Fire("k", "user:owner")
	w.Acknowledge(id)
	addResponders(w, id, "user:ana")
	return w, phoneMessage(w)
}

func TestResponderAcknowledgesByReply(t *testing.T) {
	w, text := phonedResponder(t, events.ChannelSMS)
	var answer commands.Answer
	callBack(w, func(tx *commands.Tx) {
		answer = testkit.Must(tx.AnswerText(twilioOf(w), anasPhone, routing.ReplyCode(text.ID)))
	})
	testkit.Equal(t, "answer", answer, commands.Answer{Acknowledged: 1})
	// A late report of failure must not lead to another contact.
	callBack(w, func(tx *commands.Tx) { tx.Bounce(text, events.ReasonBounced, "") })
	w.Wait(time.Hour)
	w.Expect()
}

func TestResponderAcknowledgesByKey(t *testing.T) {
	w, call := phonedResponder(t, events.ChannelVoice)
	var answer commands.Answer
	callBack(w, func(tx *commands.Tx) { answer = testkit.Must(tx.AnswerCall(call)) })
	testkit.Equal(t, "answer", answer, commands.Answer{Acknowledged: 1})
	callBack(w, func(tx *commands.Tx) { tx.EndCall(call) })
	w.Wait(time.Hour)
	w.Expect()
}

func TestRespondersVoicemailMovesToTheirNextContact(t *testing.T) {
	w, call := phonedResponder(t, events.ChannelVoice)
	callBack(w, func(tx *commands.Tx) { tx.EndCall(call) })
	w.Expect("ana page")
}
