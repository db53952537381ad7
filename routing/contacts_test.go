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

const anasPhone = "+14155550123"

var ana = commands.HolderRef{User: "ana"}

func addContact(w *world.World, whose commands.HolderRef, channel events.Channel, address string, fields commands.ContactFields) {
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.CreateContact(whose, commands.NewContact{Channel: channel, Address: address, ContactFields: fields}))
	})
}

func connect(w *world.World, provider events.Provider) {
	in := commands.NewConnector{Provider: provider, ConnectorFields: commands.ConnectorFields{Token: commands.Given("token")}}
	if provider == events.ProviderTwilio {
		in.AccountSID, in.From = commands.Given("AC1"), commands.Given("+14155550100")
	}
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.CreateConnector(in)) })
}

// bare returns a world whose source "prom" pages ana, who has no contact yet.
func bare(t *testing.T) *world.World {
	t.Helper()
	w := world.New(t)
	w.User("ana", events.RoleUser)
	w.Team("soc", "ana")
	w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	connect(w, events.ProviderTwilio)
	return w
}

func dueChannels(w *world.World) (channels []events.Channel) {
	for _, d := range w.Due() {
		channels = append(channels, d.Channel)
		w.Report(d, routing.Result{})
	}
	return channels
}

func TestEachPersonChoosesWhichContactIsUsedForWhichSeverityAndWhen(t *testing.T) {
	w := bare(t)
	addContact(w, ana, events.ChannelNtfy, "https://ntfy.example.org/ana", commands.ContactFields{Severities: []events.Severity{"Critical", "warning"}})
	addContact(w, ana, events.ChannelSMS, anasPhone, commands.ContactFields{Severities: []events.Severity{"critical"}, Delay: commands.Given("5m")})
	send(w, "severity=critical")
	send(w, "severity=warning")
	info := send(w, "severity=info")
	testkit.Equal(t, "at once", dueChannels(w), []events.Channel{"ntfy", "ntfy"})
	w.Wait(5 * time.Minute)
	testkit.Equal(t, "after five minutes", dueChannels(w), []events.Channel{"sms"})
	w.ExpectOutcomes(info, "ana page skipped no_contact_for_severity")
}

func TestContactWithoutItsConnectorGivesWayAndIsPagedOnceThereIsOne(t *testing.T) {
	w := bare(t)
	addContact(w, ana, events.ChannelSlack, "U024BE7LH", commands.ContactFields{})
	id := send(w, "n=1")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonUndelivered)
	connect(w, events.ProviderSlack)
	w.Expect("ana page")
	w.ExpectOutcomes(id, "ana page skipped channel_not_configured", "ana page delivered")

	addContact(w, ana, events.ChannelSMS, anasPhone, commands.ContactFields{Delay: commands.Given("5m")})
	w.Do(func(tx *commands.Tx) error { return tx.DeleteConnector("slack") })
	send(w, "n=2")
	testkit.Equal(t, "at once", dueChannels(w), []events.Channel{"sms"})
}

func TestTeamsSharedChannelIsToldWhatTargetsTheTeam(t *testing.T) {
	w := world.SOC(t)
	w.Team("night")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateTeam("night", commands.TeamChanges{TeamFields: commands.TeamFields{Parent: commands.Given("soc")}}))
	})
	early := w.Fire("early", "team:night")
	addContact(w, commands.HolderRef{Team: "night"}, events.ChannelTeams, "https://flow.example.org/x", commands.ContactFields{})
	w.Expect("#night page")
	testkit.Equal(t, "unroutable", w.Alert(early).Unroutable, "")
	w.Resolve(early)
	w.Expect("#night resolved")

	w.Fire("own")
	w.Expect("ana page", "ben page")
	tree := w.Fire("tree", "team:soc/*", "team:night")
	w.Attempt(down, "ana page", "ben page", "#night page")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteTeams("night") })
	w.ExpectOutcomes(tree, "ana page pending unavailable", "ben page pending unavailable", "#night page cancelled team_deleted")
	world.WantRefusal(t, w.Try(w.As("ana"), func(tx *commands.Tx) error { return world.Err(tx.Holder(commands.HolderRef{Team: "soc"})) }),
		commands.Forbidden, "team.update:write")
}

func twilioOf(w *world.World) events.ConnectorID { return w.State.Connectors.Find("twilio").ID }

func phoneMessage(w *world.World) commands.PhoneMessage {
	d := w.Due()[0]
	w.Expect("ana page")
	return commands.PhoneMessage{Connector: twilioOf(w), Contact: d.Contact, ID: d.ID}
}

func callBack(w *world.World, do func(*commands.Tx)) {
	_ = w.Try(commands.System, func(tx *commands.Tx) error {
		do(tx)
		return nil
	})
}

func TestTextThatBouncesAndCallThatVoicemailTakesMoveToTheNextContact(t *testing.T) {
	w := bare(t)
	addContact(w, ana, events.ChannelSMS, anasPhone, commands.ContactFields{})
	addContact(w, ana, events.ChannelVoice, anasPhone, commands.ContactFields{Delay: commands.Given("10m")})
	id := send(w, "n=1")
	first := w.Due()[0]
	text := phoneMessage(w)
	callBack(w, func(tx *commands.Tx) { tx.Bounce(text, events.ReasonBounced, "") })
	w.Report(first, routing.Result{})
	call := phoneMessage(w)
	callBack(w, func(tx *commands.Tx) { tx.EndCall(call) })
	w.ExpectOutcomes(id, "ana page failed bounced", "ana page failed not_answered")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonUndelivered)
}

func TestKeyPressAcknowledgesAsThePersonWhoWasCalled(t *testing.T) {
	w := bare(t)
	addContact(w, ana, events.ChannelVoice, anasPhone, commands.ContactFields{})
	id := send(w, "n=1")
	call := phoneMessage(w)
	callBack(w, func(tx *commands.Tx) { testkit.Must(tx.AnswerCall(call)) })
	callBack(w, func(tx *commands.Tx) { tx.EndCall(call) })
	testkit.Equal(t, "acknowledged by", w.Alert(id).Acknowledged.By.User(), w.UserID("ana"))
	w.ExpectOutcomes(id, "ana page delivered", "ana acknowledged pending")
}

func TestKeyPressOfSomeoneDeletedSinceTheCallIsRefused(t *testing.T) {
	w := bare(t)
	addContact(w, ana, events.ChannelVoice, anasPhone, commands.ContactFields{})
	first, second := send(w, "n=1"), send(w, "n=2")
	pages := w.Due()
	call := commands.PhoneMessage{Connector: twilioOf(w), Contact: pages[0].Contact, ID: pages[0].ID}
	callBack(w, func(tx *commands.Tx) {
		for _, page := range pages {
			tx.RecordOutcome(routing.Outcome{Delivery: page.ID, Attempt: 1, Bundle: call.ID, Connector: call.Connector})
		}
	})
	w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ana") })

	var answer commands.Answer
	callBack(w, func(tx *commands.Tx) { answer = testkit.Must(tx.AnswerCall(call)) })
	testkit.Equal(t, "answer", answer, commands.Answer{Refused: 2})
	testkit.Equal(t, "states", []events.AlertState{w.Alert(first).State, w.Alert(second).State}, []events.AlertState{events.StateTriggered, events.StateTriggered})
}

func TestReplyAcknowledgesOnlyWhatItNames(t *testing.T) {
	w := bare(t)
	addContact(w, ana, events.ChannelSMS, anasPhone, commands.ContactFields{})
	var codes []string
	for _, labels := range []string{"n=1", "n=2", "n=3"} {
		send(w, labels)
		codes = append(codes, routing.ReplyCode(phoneMessage(w).ID))
	}
	type result struct {
		Acknowledged, Refused int
		Open                  []string
	}
	reply := func(from, code string) result {
		var answer commands.Answer
		callBack(w, func(tx *commands.Tx) { answer = testkit.Must(tx.AnswerText(twilioOf(w), from, code)) })
		got := result{Acknowledged: answer.Acknowledged, Refused: answer.Refused}
		for _, text := range answer.Open {
			got.Open = append(got.Open, text.Code)
		}
		return got
	}
	testkit.Equal(t, "a stranger", reply("+14155550199", codes[0]), result{})
	testkit.Equal(t, "no code", reply(anasPhone, commands.ReplyOnly), result{Open: codes})
	testkit.Equal(t, "a code", reply(anasPhone, codes[0]), result{Acknowledged: 1, Open: codes[1:]})
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateUser("ana", commands.UserChanges{UserFields: commands.UserFields{Role: events.RoleStakeholder}}))
	})
	testkit.Equal(t, "without the right", reply(anasPhone, commands.ReplyAll), result{Refused: 2, Open: codes[1:]})
}

func TestCallbackCountsOnlyForWhatItsConnectorSent(t *testing.T) {
	for name, recorded := range map[string]bool{"recorded": true, "sent by a version that did not record it": false} {
		t.Run(name, func(t *testing.T) {
			w := bare(t)
			w.Do(world.Creating(w, (*commands.Tx).CreateConnector, `{"slug":"other","provider":"twilio","token":"t","account_sid":"AC2","from":"+14155550101"}`))
			addContact(w, ana, events.ChannelSMS, anasPhone, commands.ContactFields{})
			id := send(w, "n=1")
			page, other := w.Due()[0], w.State.Connectors.Find("other").ID
			outcome := routing.Outcome{Delivery: page.ID, Attempt: 1}
			if recorded {
				outcome.Connector = twilioOf(w)
			}
			callBack(w, func(tx *commands.Tx) { tx.RecordOutcome(outcome) })
			if recorded {
				// The reply goes to the number that the text came from, whatever has become of the contact.
				w.Do(func(tx *commands.Tx) error {
					return world.Err2(tx.UpdateContact(ana, page.Contact, commands.ContactChanges{ContactFields: commands.ContactFields{Connector: commands.Given("other")}}))
				})
			}
			forged := commands.PhoneMessage{Connector: other, Contact: page.Contact, ID: page.ID}
			callBack(w, func(tx *commands.Tx) {
				testkit.Equal(t, "the reply", testkit.Must(tx.AnswerText(other, anasPhone, commands.ReplyAll)), commands.Answer{})
				testkit.Equal(t, "the key", testkit.Must(tx.AnswerCall(forged)), commands.Answer{})
				tx.Bounce(forged, events.ReasonBounced, "")
				tx.EndCall(forged)
			})
			w.ExpectOutcomes(id, "ana page delivered")
			callBack(w, func(tx *commands.Tx) { testkit.Must(tx.AnswerText(twilioOf(w), anasPhone, commands.ReplyAll)) })
			testkit.Equal(t, "state", w.Alert(id).State, events.StateAcknowledged)
		})
	}
}
