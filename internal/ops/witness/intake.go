package witness

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// Processed messages are purged from the intake stream, so a gap in its sequence does not indicate a loss.
// Each subject therefore has a slot that counts the messages that must still be there.

// subjectMark starts the name of such a slot, and cannot occur in an account's slug.
const subjectMark = ">"

// backlog is a subject's stored messages that have not been purged.
type backlog struct {
	// The backlog has count messages, with sequences greater than after and up to last.
	after, last uint64
	count       int

	// seqs has the messages' sequences, once they have been found in the files.
	seqs []uint64
}

// slotName shortens a subject that is too long for a slot.
func slotName(subject string) events.AccountSlug {
	if name := subjectMark + subject; len(name) <= sumAt-nameAt {
		return events.AccountSlug(name)
	}
	return events.AccountSlug(fmt.Sprintf("%s%.128s…%x", subjectMark, subject, sha256.Sum256([]byte(subject))))
}

// position encodes the backlog as a slot's content. A backlog has no event ID, so after and count use that field.
func (b backlog) position() events.Position {
	return events.Position{Seq: events.Seq(b.last), Event: events.EventID(strconv.FormatUint(b.after, 36) + " " + strconv.Itoa(b.count))}
}

func backlogAt(at events.Position) (b backlog) {
	after, count, _ := strings.Cut(string(at.Event), " ")
	// The slot has passed its checksum.
	b.after, _ = strconv.ParseUint(after, 36, 64)
	b.count, _ = strconv.Atoi(count)
	b.last = uint64(at.Seq)
	return b
}

// FindBacklogs looks for each backlog among the intake's records. It returns the marks to continue from, and how many messages each subject lacks.
func (m Marks) FindBacklogs(records map[string][]uint64) (found Marks, missing map[string]int) {
	byName := map[events.AccountSlug][]uint64{}
	for subject, seqs := range records {
		byName[slotName(subject)] = seqs
	}
	found, missing = m, map[string]int{}
	found.backlogs = map[events.AccountSlug]backlog{}
	for name, b := range m.backlogs {
		b.seqs = slices.DeleteFunc(slices.Clone(byName[name]), func(seq uint64) bool { return seq <= b.after || seq > b.last })
		if lacking := b.count - len(b.seqs); lacking > 0 {
			missing[strings.TrimPrefix(string(name), subjectMark)] = lacking
		}
		b.count = len(b.seqs)
		if b.count > 0 {
			found.backlogs[name] = b
		}
	}
	return found, missing
}

// IntakeStored records a message in the intake stream. It must be called after the stream has
// stored the message, and before the producer gets its acknowledgement.
func (w *Witness) IntakeStored(subject string, seq uint64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if events.Seq(seq) > w.marks[intakeName].Seq {
		w.set(intakeName, events.Position{Seq: events.Seq(seq)})
	}
	name := slotName(subject)
	b := w.backlogs[name]
	// A duplicate is acknowledged with its original sequence, and a message can be purged before it is recorded.
	if seq <= max(b.last, b.after) {
		return
	}
	if b.count == 0 {
		b.after = seq - 1
	}
	b.last = seq
	b.count++
	b.seqs = append(b.seqs, seq)
	w.backlogs[name] = b
	w.set(name, b.position())
}

// IntakePurging must succeed before subjects are purged through these sequences, or the next start would report the messages as lost.
func (w *Witness) IntakePurging(through map[string]uint64) (err error) {
	w.mu.Lock()
	for subject, seq := range through {
		name := slotName(subject)
		b := w.backlogs[name]
		purged, _ := slices.BinarySearch(b.seqs, seq+1)
		b.after = max(b.after, seq)
		b.count -= purged
		b.seqs = b.seqs[purged:]
		w.backlogs[name] = b
		if m := w.marks[name]; m != nil && m.stored {
			w.set(name, b.position())
			err = errors.Join(err, m.failure)
		}
	}
	w.mu.Unlock()
	return errors.Join(err, w.file.Sync())
}
