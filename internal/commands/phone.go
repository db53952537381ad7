package commands

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// The transport must check the provider's signature before it runs these commands.

// PhoneMessage is one text or one call.
type PhoneMessage struct {
	// Connector is the connector that signed the callback.
	Connector events.ConnectorID
	Contact   events.ContactID
	ID        events.DeliveryID
}

// answerable finds a contact's delivered pages. It returns only pages sent through the connector, since a connector's token can claim any number.
func (tx *Tx) answerable(connector events.ConnectorID, contact events.ContactID, match func(*projections.Delivery) bool) (found []*projections.Delivery) {
	for id := range tx.State.Answerable.In(contact).All() {
		if delivery := tx.State.Deliveries.Get(id); tx.connectorOf(delivery) == connector && match(delivery) {
			found = append(found, delivery)
		}
	}
	return found
}

func (tx *Tx) connectorOf(d *projections.Delivery) events.ConnectorID {
	if d.Connector != "" {
		return d.Connector
	}
	// An earlier version sent the delivery, and did not record the connector.
	contact, _ := tx.State.Contact(d.Holder, d.Contact)
	if connector := tx.State.ConnectorFor(contact); connector != nil {
		return connector.ID
	}
	return ""
}

func (tx *Tx) deliveriesOf(m PhoneMessage) []*projections.Delivery {
	return tx.answerable(m.Connector, m.Contact, func(d *projections.Delivery) bool { return d.MessageID() == m.ID })
}

func (tx *Tx) awaitsAnswer(d *projections.Delivery) bool {
	return d.User != "" && routing.AwaitsAcknowledgement(tx.State, tx.State.Alerts.Get(d.Alert), d.User)
}

// Bounce fails the pages of a message that never got to its phone.
func (tx *Tx) Bounce(message PhoneMessage, reason events.Reason, detail string) {
	for _, delivery := range tx.deliveriesOf(message) {
		tx.router.Bounce(delivery.ID, reason, detail)
	}
}

// EndCall fails the pages of a call that was picked up and not acknowledged, since voicemail picks up too.
func (tx *Tx) EndCall(message PhoneMessage) {
	for _, delivery := range tx.deliveriesOf(message) {
		if tx.awaitsAnswer(delivery) {
			tx.router.Bounce(delivery.ID, events.ReasonNotAnswered, "the call ended without an acknowledgement")
		}
	}
}

// Answer says what came of a reply.
type Answer struct {
	// Acknowledged counts the alerts that the reply acknowledged, and Refused the alerts that its sender may not acknowledge.
	Acknowledged, Refused int
	// Open has the codes of the texts to this phone that still await an answer, oldest first.
	Open []string
	// Known is false for a number that is nobody's contact.
	Known bool
}

// AnswerCall acknowledges the alerts of a call, as the person who was called.
func (tx *Tx) AnswerCall(message PhoneMessage) (Answer, error) {
	return tx.answer(tx.deliveriesOf(message))
}

// The replies that name no text by its code.
const (
	// ReplyOnly acknowledges the only text that awaits an answer. If several texts do, it acknowledges nothing.
	ReplyOnly = ""
	ReplyAll  = "all"
	// ReplyNone only asks which texts await an answer.
	ReplyNone = "none"
)

// AnswerText acknowledges the alerts of the text with this code that the connector sent to the number.
func (tx *Tx) AnswerText(connector events.ConnectorID, number, code string) (Answer, error) {
	contacts := tx.State.Phones.In(tx.env.Vault.Digest(number)).Keys()
	waiting := func() (deliveries []*projections.Delivery, codes []string) {
		for _, contact := range contacts {
			deliveries = append(deliveries, tx.answerable(connector, contact, func(d *projections.Delivery) bool {
				return d.Channel == events.ChannelSMS && tx.awaitsAnswer(d)
			})...)
		}
		for _, d := range deliveries {
			if code := routing.ReplyCode(d.MessageID()); !slices.Contains(codes, code) {
				codes = append(codes, code)
			}
		}
		return deliveries, codes
	}
	deliveries, codes := waiting()
	if code != ReplyAll && (code != ReplyOnly || len(codes) > 1) {
		deliveries = slices.DeleteFunc(deliveries, func(d *projections.Delivery) bool { return routing.ReplyCode(d.MessageID()) != code })
	}
	answer, err := tx.answer(deliveries)
	_, answer.Open = waiting()
	answer.Known = len(contacts) > 0
	return answer, err
}

func (tx *Tx) answer(deliveries []*projections.Delivery) (answer Answer, err error) {
	for _, delivery := range deliveries {
		if !tx.awaitsAnswer(delivery) {
			continue
		}
		err = tx.actAs(AsUser(delivery.User))
		if err == nil {
			_, err = tx.Acknowledge(tx.State.Alerts.Get(delivery.Alert))
		}
		switch {
		case err == nil:
			answer.Acknowledged++
		case Refusal(err).Kind == Internal:
			return answer, err
		default:
			answer.Refused++
		}
	}
	return answer, tx.actAs(System)
}
