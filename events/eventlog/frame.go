package eventlog

import (
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/events"
)

const (
	format = 1

	headerFormat = "Muster-Format"
	headerCommit = "Muster-Commit"
	headerAfter  = "Muster-After"
	headerPart   = "Muster-Part"
	headerParts  = "Muster-Parts"
)

// frame holds a message's headers. Most commits are one message. A commit that exceeds the server's
// payload limit is split into parts, and counts only once its last part is stored.
type frame struct {
	// commit is the ID of the commit's last event.
	commit events.EventID
	// after chains each commit to the previous commit, so that a reader notices a hole.
	after       events.Seq
	part, parts uint64
}

func (f frame) header() nats.Header {
	return nats.Header{
		headerFormat: {strconv.Itoa(format)},
		headerCommit: {string(f.commit)},
		headerAfter:  {strconv.FormatUint(uint64(f.after), 10)},
		headerPart:   {strconv.FormatUint(f.part, 10)},
		headerParts:  {strconv.FormatUint(f.parts, 10)},
	}
}

func parseFrame(header nats.Header, seq events.Seq) (frame, error) {
	var numbers [4]uint64
	for i, name := range [...]string{headerFormat, headerAfter, headerPart, headerParts} {
		n, err := strconv.ParseUint(header.Get(name), 10, 64)
		if err != nil {
			return frame{}, fmt.Errorf("%w: message %d has no valid %s header", ErrDamaged, seq, name)
		}
		if name == headerFormat && n > format {
			return frame{}, fmt.Errorf("message %d has format %d: %w", seq, n, events.ErrNewerFormat)
		}
		numbers[i] = n
	}
	return frame{
		commit: events.EventID(header.Get(headerCommit)),
		after:  events.Seq(numbers[1]), part: numbers[2], parts: numbers[3],
	}, nil
}
