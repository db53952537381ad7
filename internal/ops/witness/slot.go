package witness

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
)

// The file is an array of slots, each with its own checksum, so that damage affects only one slot:
//
//	time of the last restore(8) sequence(8) event ID(26) name(210) CRC-32(4)
const (
	slotSize = 256
	eventAt  = 16
	nameAt   = eventAt + 26
	sumAt    = slotSize - 4

	// intakeName cannot be an account's slug.
	intakeName = "(intake)"
)

var order = binary.BigEndian

type slot struct {
	restored stamp
	name     events.AccountSlug
	at       events.Position
}

// stamp distinguishes a restored log from the log that it replaced. It is zero for a log that was never restored.
type stamp int64

func stampOf(restored time.Time) stamp {
	if restored.IsZero() {
		return 0
	}
	return stamp(restored.UnixNano())
}

func (s slot) encode() []byte {
	data := make([]byte, slotSize)
	order.PutUint64(data, uint64(s.restored))
	order.PutUint64(data[8:], uint64(s.at.Seq))
	copy(data[eventAt:nameAt], s.at.Event)
	copy(data[nameAt:sumAt], s.name)
	order.PutUint32(data[sumAt:], crc32.ChecksumIEEE(data[:sumAt]))
	return data
}

func decodeSlot(data []byte) (_ slot, valid bool) {
	if len(data) < slotSize || order.Uint32(data[sumAt:]) != crc32.ChecksumIEEE(data[:sumAt]) {
		return slot{}, false
	}
	text := func(from, to int) []byte { return bytes.TrimRight(data[from:to], "\x00") }
	at := events.Position{Seq: events.Seq(order.Uint64(data[8:])), Event: events.EventID(text(eventAt, nameAt))}
	return slot{stamp(order.Uint64(data)), events.AccountSlug(text(nameAt, sumAt)), at}, true
}

// Marks are the last positions that were acknowledged. They may be behind the log, and are never ahead of an intact log.
type Marks struct {
	Accounts map[events.AccountSlug]events.Position
	// Intake is a sequence in the embedded server's intake stream.
	Intake uint64

	backlogs map[events.AccountSlug]backlog
	restored stamp
}

func newMarks(restored stamp) Marks {
	return Marks{Accounts: map[events.AccountSlug]events.Position{}, backlogs: map[events.AccountSlug]backlog{}, restored: restored}
}

// Read returns the valid marks in a witness file. A missing file has no marks.
func Read(path string) (Marks, error) {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Marks{}, fmt.Errorf("read the log's witness: %w", err)
	}
	marks := newMarks(0)
	for chunk := range slices.Chunk(data, slotSize) {
		s, valid := decodeSlot(chunk)
		// A crash may have left slots from before a restore.
		if !valid || s.restored < marks.restored {
			continue
		}
		if s.restored > marks.restored {
			marks = newMarks(s.restored)
		}
		switch {
		case s.name == intakeName:
			marks.Intake = max(marks.Intake, uint64(s.at.Seq))
		case strings.HasPrefix(string(s.name), subjectMark):
			marks.backlogs[s.name] = backlogAt(s.at)
		case s.at.Seq > marks.Accounts[s.name].Seq:
			marks.Accounts[s.name] = s.at
		}
	}
	return marks, nil
}

// For returns the marks that count for a log that was last restored at the given time. A restore invalidates all earlier marks.
func (m Marks) For(restored time.Time) Marks {
	if !restored.IsZero() && stampOf(restored) != m.restored {
		return Marks{}
	}
	return m
}

// Highest returns the highest sequence in the log that any account has reached.
func (m Marks) Highest() (highest events.Seq) {
	for _, at := range m.Accounts {
		highest = max(highest, at.Seq)
	}
	return highest
}
