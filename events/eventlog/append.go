package eventlog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

// ErrConflict means that another writer appended first. No part of the commit counts.
var ErrConflict = errors.New("the account's log has moved on")

const (
	maxPartBytes = 1 << 20
	headerRoom   = 512

	// A replicated stream gives this code while another write to the subject is in flight.
	errCodeWriteInFlight jetstream.ErrorCode = 10164
)

// Head is where an account's log ends.
type Head struct {
	// Commit is the last whole commit.
	Commit events.Seq
	// Message is the last message. It lies past Commit when a writer died between two parts.
	Message events.Seq
}

// Append stores the events as one commit, provided that the account's log still ends at head. After any
// error but ErrConflict, the commit may still have been stored, and only Read can tell.
func (l *Log) Append(ctx context.Context, account events.AccountSlug, head Head, list []events.Event) (events.Commit, error) {
	data, err := events.Encode(list)
	if err != nil {
		return events.Commit{}, err
	}
	size := max(int(min(l.js.Conn().MaxPayload(), maxPartBytes))-headerRoom, headerRoom)
	parts := slices.Collect(slices.Chunk(data, size))
	f := frame{commit: list[len(list)-1].ID, after: head.Commit, parts: uint64(len(parts))}
	seq := head.Message
	for _, part := range parts {
		f.part++
		msg := &nats.Msg{Subject: subject(account), Header: f.header(), Data: part}
		ack, err := l.js.PublishMsg(ctx, msg, jetstream.WithExpectLastSequencePerSubject(uint64(seq)))
		if IsConflict(err) {
			return events.Commit{}, ErrConflict
		}
		if err != nil {
			return events.Commit{}, fmt.Errorf("append to the log: %w", err)
		}
		seq = events.Seq(ack.Sequence)
	}
	return events.Commit{Account: account, After: head.Commit, Seq: seq, Events: list}, nil
}

// IsConflict reports whether JetStream refused a guarded write because another write came first.
func IsConflict(err error) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && (api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence || api.ErrorCode == errCodeWriteInFlight)
}
