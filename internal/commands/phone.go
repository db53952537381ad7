package commands

import (
	"cmp"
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
		if tx.awaitsAnswer(delivery) && !tx.acknowledgedSince(delivery) {
			tx.router.Bounce(delivery.ID, events.ReasonNotAnswered, "the call ended without an acknowledgement")
		}
	}
}

// acknowledgedSince reports whether an alert has been acknowledged, and has then paged the contact anew, as after a snooze.
// A restart asks about old calls again, and the call that was acknowledged must not fail then.
func (tx *Tx) acknowledgedSince(call *projections.Delivery) bool {
	acknowledged := tx.State.Alerts.Get(call.Alert).FirstAcknowledgedAt
	recipient := tx.State.Recipients.In(call.Alert).Get(call.Party())
	return !acknowledged.IsZero() && slices.ContainsFunc(tx.State.UnsettledOf(recipient), func(d *projections.Delivery) bool {
		return d.Contact == call.Contact && d.ID > call.ID && d.Message.Pages() && d.Repeat == 0 && d.QueuedAt.After(acknowledged)
	})
}

// ErrReplayed refuses a callback that has been acted on before.
var ErrReplayed = Refuse(Conflict, "this callback has been received before")

// AnswerOnce runs the command for a reply or a key press, unless its ID at the provider has been seen before.
// A provider's signature has no time in it, so a replayed ACK would otherwise acknowledge a later page.
func (tx *Tx) AnswerOnce(connector events.ConnectorID, id string, command func() (Answer, error)) (answer Answer, err error) {
	_, replayed, err := tx.Once(messageOnce("phone "+string(connector), id), func() (_ []byte, err error) {
		answer, err = command()
		return nil, err
	})
	if replayed {
		return answer, ErrReplayed
	}
	return answer, err
}

// Answer says what came of a reply.
type Answer struct {
	// Acknowledged counts the alerts that the reply acknowledged, and Refused the alerts that its sender may not acknowledge.
	Acknowledged, Refused int
	// Open has the texts to this phone that still await an answer, newest first.
	Open []WaitingText
}

// WaitingText is a text whose alerts are not acknowledged yet.
type WaitingText struct {
	Code string
	// Pages has a delivery for each of those alerts.
	Pages []*projections.Delivery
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

// KnowsNumber reports whether a phone number is anyone's contact.
func (tx *Tx) KnowsNumber(number string) bool {
	return tx.State.Phones.In(tx.env.Vault.Digest(number)).Len() > 0
}

// AnswerText acknowledges the alerts of the text with this code that the connector sent to the number.
func (tx *Tx) AnswerText(connector events.ConnectorID, number, code string) (Answer, error) {
	waiting := func() (deliveries []*projections.Delivery) {
		for contact := range tx.State.Phones.In(tx.env.Vault.Digest(number)).All() {
			deliveries = append(deliveries, tx.answerable(connector, contact, func(d *projections.Delivery) bool {
				return d.Channel == events.ChannelSMS && tx.awaitsAnswer(d)
			})...)
		}
		return deliveries
	}
	deliveries := waiting()
	if code != ReplyAll && (code != ReplyOnly || len(distinctTexts(deliveries)) > 1) {
		deliveries = slices.DeleteFunc(deliveries, func(d *projections.Delivery) bool { return routing.ReplyCode(d.MessageID()) != code })
	}
	answer, err := tx.answer(deliveries)
	answer.Open = distinctTexts(waiting())
	return answer, err
}

// distinctTexts groups pages by their texts, newest first. It leaves out a text whose alerts are all in later texts, such as one that was repeated.
func distinctTexts(pages []*projections.Delivery) (texts []WaitingText) {
	slices.SortFunc(pages, func(a, b *projections.Delivery) int {
		return cmp.Or(b.UpdatedAt.Compare(a.UpdatedAt), cmp.Compare(a.ID, b.ID))
	})
	byMessage := map[events.DeliveryID][]*projections.Delivery{}
	latest := map[events.AlertID]events.DeliveryID{}
	var messages []events.DeliveryID
	for _, page := range pages {
		id := page.MessageID()
		if byMessage[id] == nil {
			messages = append(messages, id)
		}
		byMessage[id] = append(byMessage[id], page)
		latest[page.Alert] = cmp.Or(latest[page.Alert], id)
	}
	for _, id := range messages {
		if slices.ContainsFunc(byMessage[id], func(page *projections.Delivery) bool { return latest[page.Alert] == id }) {
			texts = append(texts, WaitingText{Code: routing.ReplyCode(id), Pages: byMessage[id]})
		}
	}
	return texts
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
