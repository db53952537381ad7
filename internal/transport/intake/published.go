package intake

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/projections"
)

const (
	// The stream deduplicates across all sources, so the producer's message ID is moved to headerMessageID.
	headerMessageID = "Muster-Message-Id"
	// headerAdmitted marks a message whose producer has been told that it is within the limits.
	headerAdmitted = "Muster-Admitted"

	// maxLargeDecoded limits the large messages in memory, because a message of 16 MiB takes several times that once decoded.
	maxLargeDecoded = 4
)

func splitSubject(subject string) (account events.AccountSlug, token string) {
	name, token, _ := strings.Cut(strings.TrimPrefix(subject, links.SubjectPrefix), ".")
	return events.AccountSlug(name), token
}

// content is a message as it was published.
type content struct {
	header nats.Header
	data   []byte
}

func (c *content) size() int {
	size := messageOverhead + len(c.data)
	for name, values := range c.header {
		for _, value := range values {
			size += len(name) + len(value)
		}
	}
	return size
}

// acquireLargeSlot waits for a slot to decode a large message. A small message needs no slot.
func (s *Stream) acquireLargeSlot(ctx context.Context, large bool) (release func(), _ error) {
	if !large {
		return func() {}, nil
	}
	select {
	case s.largeSlots <- struct{}{}:
		return func() { <-s.largeSlots }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// decode parses a message. It recovers from a panic, because the same message would be read again after every restart.
func (s *Stream) decode(c *content, source *projections.Source) (message commands.Published) {
	message.MessageID = cmp.Or(c.header.Get(headerMessageID), c.header.Get(jetstream.MsgIDHeader))
	defer func() {
		if cause := recover(); cause != nil {
			message.Alerts = nil
			message.Err = fmt.Errorf("reading the message panicked: %v", cause)
			message.Dropped = true
			s.Logger.Error("reading a NATS message panicked", "panic", cause)
		}
	}()
	in := format.Message{Header: http.Header{}}
	// NATS preserves the case of header names, and senders differ in it.
	for name := range c.header {
		in.Header.Set(name, c.header.Get(name))
	}
	if source != nil {
		in.Mapping = source.Mapping
	}
	in.Body, message.Err = payload.Decode(c.data, in.Header.Get("Content-Type"))
	if message.Err == nil {
		message.Body = in.Body
		message.Alerts, message.Err = formats.Parse(formats.NATS, in)
	}
	// A message that is too large counts as dropped, not as invalid, because its alerts may well be valid.
	message.Dropped = commands.IsTooLarge(message.Err)
	return message
}
