package routing_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

var (
	refusedForNow = routing.Result{Failure: events.ReasonUnavailable}
	noAnswer      = routing.Result{Failure: events.ReasonUnavailable, Unconfirmed: true}
)

func TestPhoneGetsOneNoticeThoughItsCallIsAcceptedAfterTheResolution(t *testing.T) {
	for _, knownUnderway := range []bool{true, false} {
		t.Run(fmt.Sprint("known to be under way: ", knownUnderway), func(t *testing.T) {
			w := bare(t)
			addContact(w, ana, events.ChannelSMS, anasPhone, commands.ContactFields{})
			addContact(w, ana, events.ChannelVoice, anasPhone, commands.ContactFields{})
			id := send(w, "n=1")
			text, call := w.Due()[0], w.Due()[1]
			w.Report(text, routing.Result{})
			w.Underway = map[events.DeliveryID]bool{call.ID: knownUnderway}
			w.Resolve(id)
			w.Report(call, routing.Result{})
			testkit.Equal(t, "notices", dueChannels(w), []events.Channel{events.ChannelSMS})
		})
	}
}

func TestNoticeGoesToWhoeverMayHaveHadThePageAndToNobodyElse(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana", "ben", "cleo", "dana", "eli")
	w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	id := send(w, "n=1")
	for _, page := range w.Due() {
		switch w.State.Users.Get(page.User).Username {
		case "ana", "eli":
			w.Report(page, noAnswer)
		case "ben":
			w.Underway = map[events.DeliveryID]bool{page.ID: true}
		case "cleo":
			w.Report(page, refusedForNow)
		}
	}
	w.Leave("soc", "eli")
	w.Resolve(id)
	w.Expect("ana resolved", "ben resolved")
}

func TestResolutionIsNeverSentAfterALaterPageAboutItsKey(t *testing.T) {
	w := bare(t)
	w.Webhook("ana", "")
	first := send(w, "n=1")
	w.Expect("ana page")
	w.Resolve(first)
	w.Attempt(refusedForNow, "ana resolved")
	send(w, "n=2")
	w.Expect("ana page")
	second := send(w, "n=1")
	w.ExpectOutcomes(first, "ana page delivered", "ana resolved cancelled paged_again")

	// The second page never leaves, so the first is still the last that ana heard of the key.
	w.Resolve(second)
	w.Wait(time.Minute)
	w.Expect("ana resolved")
}

func TestResolutionStillGoesToSomeoneWhomTheNextAlertDoesNotPage(t *testing.T) {
	w := bare(t)
	w.Webhook("ana", "")
	w.Team("db", "ben")
	first := w.Send("prom", commands.Alert{Key: "k", Summary: "k"}).Alert
	w.Expect("ana page")
	w.Resolve(first)
	w.Send("prom", commands.Alert{Key: "k", Summary: "k", Targets: []string{"team:db"}})
	w.Expect("ana resolved", "ben page")
}

func TestLateAndRetriedResolutionsGiveWayToTheNextAlertToo(t *testing.T) {
	w := bare(t)
	w.Webhook("ana", "")
	first := send(w, "n=1")
	late := w.Due()[0]
	w.Resolve(first)
	second := send(w, "n=1")
	w.Report(late, routing.Result{})
	w.Expect("ana page")

	w.Resolve(second)
	notice := w.Due()[0]
	w.Report(notice, routing.Result{Failure: events.ReasonRejected, Final: true})
	send(w, "n=1")
	err := w.Try(w.As("owner"), func(tx *commands.Tx) error { return world.Err(tx.RetryDelivery(w.Alert(second), notice.ID)) })
	world.WantRefusal(t, err, commands.Conflict, "paged_again")
}

func TestLaterStartIsANewEpisodeOnlyFromSendersThatMeanItSo(t *testing.T) {
	w := bare(t)
	w.Webhook("ana", "")
	w.Team("db", "ben")
	began := w.Now
	fire := func(startsAt time.Time, startsEpisode bool, targets ...string) commands.Receipt {
		return w.Send("prom", commands.Alert{Key: "k", Summary: "k", StartsAt: startsAt, MayResume: true, StartsEpisode: startsEpisode, Targets: targets})
	}
	first := fire(began, true, "team:soc", "team:db").Alert
	w.Expect("ana page", "ben page")
	w.Acknowledge(first)
	w.Expect("ana acknowledged", "ben acknowledged")
	w.Wait(7 * 24 * time.Hour)
	fire(began, true)
	fire(began.Add(-time.Second), true)
	fire(began.Add(time.Hour), false)
	w.Expect()

	next := fire(w.Now, true)
	testkit.Equal(t, "effect", next.Effect, routing.EffectOpened)
	testkit.Equal(t, "the first episode", w.Alert(first).State, events.StateResolved)
	// ben is not told that a key which is firing is resolved.
	w.Expect("ana page")
	w.Send("prom", commands.Alert{Key: "k", State: "resolved", StartsAt: began, EndsAt: began.Add(2 * time.Hour)})
	fire(began, true)
	testkit.Equal(t, "the second episode", w.Alert(next.Alert).State, events.StateTriggered)
	w.Expect()
}

func TestUnansweredAttemptAtACancelledPageMayHaveArrived(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana")
	w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	id := w.Fire("k")
	page := w.Due()[0]
	w.Resolve(id)
	w.Expect()
	for range 2 {
		w.Report(page, routing.Result{Failure: events.ReasonUnavailable, Unconfirmed: true})
	}
	w.Expect("ana resolved")
	testkit.Equal(t, "may have arrived", w.Deliveries(id)[0].Unconfirmed, true)
}
