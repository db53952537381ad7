package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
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
	// Err says why the whole message is rejected. If Dropped is set, the message may be valid, so Muster opens an alert about it.
	Err     error
	Dropped bool
}

// Turn says how a call of TakePublished fits in with the account's other messages.
type Turn struct {
	// Waiting is the first message of any other subject that is not fully processed, or zero if there is no such message.
	Waiting uint64
	// Whole processes every message at once, for an older node that knows neither slices nor a position for each subject.
	Whole bool
}

// TakePublished processes each stored message exactly once, by committing the stream's position together with the message's
// events. The messages must be in stream order, and of one subject unless turn.Whole is set. It stops after a slice's
// work, and returns how many messages are fully processed.
func (tx *Tx) TakePublished(messages []Published, turn Turn) (receipts []Receipt, finished int, _ error) {
	// These messages have already been accepted, so they may use the disk's reserve.
	tx.env.DiskLow = nil
	var moved events.IntakeAdvanced
	for _, message := range messages {
		cursor := tx.State.IntakeCursor(message.Source, message.Position)
		if cursor.Next > message.Position.Seq {
			finished++
			continue
		}
		if !turn.Whole && (len(tx.Events()) >= SliceEvents || len(receipts) >= sliceAlerts) {
			break
		}
		taken, done, err := tx.takePublished(message, cursor.Taken, turn)
		if err != nil {
			return nil, 0, err
		}
		receipts = append(receipts, taken...)
		moved = events.IntakeAdvanced{Epoch: cursor.Epoch, Source: cursor.Source, Next: cursor.Next}
		if !done {
			moved.Taken = cursor.Taken + len(taken)
			break
		}
		moved.Next++
		finished++
	}
	return receipts, finished, tx.recordProgress(moved, turn)
}

func (tx *Tx) recordProgress(moved events.IntakeAdvanced, turn Turn) error {
	if moved.Next == 0 {
		return nil
	}
	if err := tx.actAs(System); err != nil {
		return err
	}
	inStep := moved.Taken == 0 && (turn.Waiting == 0 || turn.Waiting >= moved.Next)
	// A subject's first message leaves a cursor, so that EnterEpoch knows which sources to alert.
	if !inStep || !turn.Whole && tx.State.IntakeCursors.Get(moved.Source).Epoch != moved.Epoch {
		tx.emit(moved)
	}
	if inStep {
		tx.emit(events.IntakeConsumed{Epoch: moved.Epoch, Seq: moved.Next - 1})
	}
	return nil
}

// SubjectsBefore returns the last tokens of the subjects that were last published to in another epoch of the intake stream.
func SubjectsBefore(state *projections.State, epoch string) (tokens []string) {
	for token, cursor := range state.IntakeCursors.All() {
		if cursor.Epoch != epoch {
			tokens = append(tokens, token)
		}
	}
	return tokens
}

// EnterEpoch moves a subject to a new epoch of the intake stream. If the last epoch lost messages, it opens an alert for the source.
func (tx *Tx) EnterEpoch(epoch, token string, lost bool) {
	if tx.State.IntakeCursors.Get(token).Epoch != epoch {
		tx.emit(events.IntakeAdvanced{Epoch: epoch, Source: token, Next: 1})
	}
	if source := tx.State.Sources.Recall(token); source != nil && lost {
		tx.router.Report(source.ID, routing.MessagesLost, "")
	}
}

// RecordAttempt records that a message is about to be read, so that the next start can detect a message that crashed the process.
func (tx *Tx) RecordAttempt(cursor events.IntakeAdvanced) {
	// A slice whose commit seemed to fail may have been stored since the caller looked.
	now := tx.State.IntakeCursor(cursor.Source, events.IntakeConsumed{Epoch: cursor.Epoch, Seq: cursor.Next})
	if now.Next == cursor.Next && now.Taken == cursor.Taken {
		tx.emit(cursor)
	}
}

func (tx *Tx) takePublished(message Published, offset int, turn Turn) (receipts []Receipt, done bool, err error) {
	caller := System
	if source := tx.State.Sources.Recall(message.Source); source != nil && !source.Deleted {
		caller = AsSource(source.ID)
	} else {
		message.Err = Refuse(NotFound, "the subject's last token is not the slug of a source")
	}
	if err := tx.actAs(caller); err != nil {
		return nil, false, err
	}
	// The ID of a partly processed message was recorded with its first slice.
	var id Idempotency
	done = true
	if offset == 0 {
		id = messageOnce("nats", message.MessageID)
	}
	if message.Err == nil {
		_, _, message.Err = tx.Once(id, func() ([]byte, error) {
			// The source's mapping may have changed since the last slice.
			left := message.Alerts[min(offset, len(message.Alerts)):]
			if turn.Whole {
				receipts = tx.SendAlerts(left)
			} else {
				receipts = tx.sendSlice(left)
			}
			done = len(receipts) == len(left)
			return nil, nil
		})
	}
	if message.Err != nil {
		receipts = []Receipt{{Err: message.Err}}
	}
	tx.recordRejections(message.Subject, message.Body, receipts, offset)
	tx.reportFull(receipts)
	if message.Dropped {
		tx.reportDropped(message.Err)
	}
	return receipts, done, nil
}

// Dropped records that a message of the calling source was not stored, and that its producer did not ask for an answer.
func (tx *Tx) Dropped(subject string, body []byte, cause error) {
	tx.Refused(subject, body, []Receipt{{Err: cause}})
	tx.reportDropped(cause)
}

func (tx *Tx) reportDropped(cause error) {
	tx.draft.Begin(System.Actor)
	tx.router.Report(tx.Access.Actor().Source(), routing.MessageDropped, Refusal(cause).Error())
}
