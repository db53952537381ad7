package commands

import (
	"github.com/muster-oncall/muster/events"
)

// Published is a message that a producer stored in the intake stream.
type Published struct {
	Position events.IntakeConsumed
	Subject  string
	// Source is the subject's last token.
	Source string
	// MessageID is the producer's own ID for the message, if it gave one.
	MessageID string
	Alerts    []Alert
	// Body is kept with a rejection.
	Body []byte
	// Err says why the body as a whole could not be understood.
	Err error
}

// TakePublished gives each stored message its effect exactly once, by committing the stream's
// position together with that effect. The messages must be in stream order.
func (tx *Tx) TakePublished(messages []Published) ([]Receipt, error) {
	var receipts []Receipt
	done := tx.State.Intake
	for _, message := range messages {
		if message.Position.Epoch == done.Epoch && message.Position.Seq <= done.Seq {
			continue
		}
		taken, err := tx.takePublished(message)
		if err != nil {
			return nil, err
		}
		receipts, done = append(receipts, taken...), message.Position
	}
	if done == tx.State.Intake {
		return nil, nil
	}
	if err := tx.actAs(System); err != nil {
		return nil, err
	}
	tx.emit(done)
	return receipts, nil
}

func (tx *Tx) takePublished(message Published) ([]Receipt, error) {
	caller := System
	if source := tx.State.Sources.Recall(message.Source); source != nil && !source.Deleted {
		caller = AsSource(source.ID)
	} else {
		message.Err = Refuse(NotFound, "the subject's last token is not the slug of a source")
	}
	if err := tx.actAs(caller); err != nil {
		return nil, err
	}
	receipts := []Receipt{{Err: message.Err}}
	if message.Err == nil {
		receipts = nil
		_, _, err := tx.Once(messageOnce("nats", message.MessageID), func() ([]byte, error) {
			receipts = tx.SendAlerts(message.Alerts)
			return nil, nil
		})
		if err != nil {
			receipts = []Receipt{{Err: err}}
		}
	}
	tx.recordRejections(message.Subject, message.Body, receipts)
	return receipts, nil
}
