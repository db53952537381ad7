package commands

import (
	"iter"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// RecordTest records the result of a test message to a contact. sent is set if the provider will report on the message.
func (tx *Tx) RecordTest(whose HolderRef, id events.ContactID, result routing.Result, sent events.TestMessage) (projections.ContactTest, error) {
	holder, _, err := tx.Contact(whose, id)
	if err != nil {
		return projections.ContactTest{}, err
	}
	tested := events.ContactTested{Holder: holder, Contact: id, Reason: result.Failure, Detail: events.Clean(result.Detail)}
	if sent.ID != "" {
		tested.Arrival, tested.Awaited = events.ArrivalPending, sent
	}
	tx.emit(tested)
	contact, _ := tx.State.Contact(holder, id)
	return contact.Test, nil
}

// AwaitedTests yields the contacts whose latest test a provider may yet report on.
func AwaitedTests(state *projections.State) iter.Seq2[events.Holder, projections.Contact] {
	return func(yield func(events.Holder, projections.Contact) bool) {
		for party, contacts := range state.Contacts.All() {
			for _, contact := range contacts {
				if contact.Test.Awaited.ID != "" && !yield(state.Holder(party), contact) {
					return
				}
			}
		}
	}
}

// AwaitedTest finds the contact whose latest test is the message. It reports false once that test has its final result.
func AwaitedTest(state *projections.State, message PhoneMessage) (events.Holder, projections.Contact, bool) {
	for holder, contact := range AwaitedTests(state) {
		if sent := contact.Test.Awaited; contact.ID == message.Contact && sent.ID == message.ID && sent.Connector == message.Connector {
			return holder, contact, true
		}
	}
	return events.Holder{}, projections.Contact{}, false
}

// SettleTest records a provider's final report on a test message. A zero result means that the message arrived.
func (tx *Tx) SettleTest(message PhoneMessage, result routing.Result) {
	holder, contact, found := AwaitedTest(tx.State, message)
	if !found {
		return
	}
	tested := events.ContactTested{Holder: holder, Contact: contact.ID, Reason: result.Failure, Detail: events.Clean(result.Detail)}
	if result.Failure == "" {
		tested.Arrival, tested.Detail = events.ArrivalConfirmed, "the carrier delivered the text"
		if contact.Channel == events.ChannelVoice {
			tested.Detail = "the call was picked up, by a person or by voicemail"
		}
	}
	tx.emit(tested)
}

// MarkTestUnconfirmed ends the wait for a report on a test message. A report that comes later still counts.
func (tx *Tx) MarkTestUnconfirmed(message PhoneMessage, detail string) {
	if holder, contact, found := AwaitedTest(tx.State, message); found && contact.Test.Arrival == events.ArrivalPending {
		tx.emit(events.ContactTested{
			Holder: holder, Contact: contact.ID, Arrival: events.ArrivalUnconfirmed, Detail: events.Clean(detail), Awaited: contact.Test.Awaited,
		})
	}
}
