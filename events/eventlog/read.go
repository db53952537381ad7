package eventlog

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

// ErrDamaged means that a message is missing from the log or cannot be understood.
var ErrDamaged = errors.New("the log is damaged")

const (
	readAheadBytes = 16 << 20
	// A read fails when JetStream sends nothing for this long, however long the log is.
	readPatience = 10 * time.Second
)

// Read passes each of the account's commits that follow the one at after to visit, in order,
// and returns where the log ended when it began.
func (l *Log) Read(ctx context.Context, account events.AccountSlug, after events.Seq, visit func(events.Commit) error) (Head, error) {
	last, err := l.stream.GetLastMsgForSubject(ctx, subject(account))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		last, err = &jetstream.RawStreamMsg{}, nil
	}
	if err != nil {
		return Head{}, fmt.Errorf("find the end of the log: %w", err)
	}
	end := events.Seq(last.Sequence)
	if end < after {
		return Head{}, fmt.Errorf("%w: account %s ends at message %d, but %d was read before", ErrDamaged, account, end, after)
	}
	reader := assembler{account: account, head: Head{Commit: after, Message: after}}
	if end == after {
		return reader.head, nil
	}
	messages, closeConsumer, err := l.consume(ctx, account, after+1)
	if err != nil {
		return Head{}, fmt.Errorf("read the log: %w", err)
	}
	defer closeConsumer()
	for reader.head.Message < end {
		commit, whole, err := reader.next(ctx, messages)
		if err == nil && whole {
			err = visit(commit)
		}
		if err != nil {
			return Head{}, err
		}
	}
	return reader.head, nil
}

func (l *Log) consume(ctx context.Context, account events.AccountSlug, from events.Seq) (jetstream.MessagesContext, func(), error) {
	consumer, err := l.stream.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{
		FilterSubjects: []string{subject(account)},
		DeliverPolicy:  jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:    uint64(from),
	})
	if err != nil {
		return nil, nil, err
	}
	messages, err := consumer.Messages(jetstream.PullMaxBytes(readAheadBytes))
	if err != nil {
		return nil, nil, err
	}
	return messages, func() {
		messages.Stop()
		// A stream allows only so many consumers. One that is missed here expires by itself.
		if info := consumer.CachedInfo(); info != nil {
			_ = l.stream.DeleteConsumer(ctx, info.Name)
		}
	}, nil
}

// assembler joins messages into commits.
type assembler struct {
	account events.AccountSlug
	head    Head
	open    frame
	data    []byte
}

func (a *assembler) next(ctx context.Context, messages jetstream.MessagesContext) (events.Commit, bool, error) {
	ctx, cancel := context.WithTimeout(ctx, readPatience)
	defer cancel()
	msg, err := messages.Next(jetstream.NextContext(ctx))
	if err != nil {
		return events.Commit{}, false, fmt.Errorf("read the log: %w", err)
	}
	meta, err := msg.Metadata()
	if err != nil {
		return events.Commit{}, false, fmt.Errorf("read the log: %w", err)
	}
	seq := events.Seq(meta.Sequence.Stream)
	f, err := parseFrame(msg.Headers(), seq)
	if err != nil {
		return events.Commit{}, false, err
	}
	return a.add(f, seq, msg.Data())
}

func (a *assembler) add(f frame, seq events.Seq, data []byte) (events.Commit, bool, error) {
	switch {
	case f.after != a.head.Commit:
		return events.Commit{}, false, fmt.Errorf("%w: account %s lacks commit %d, which message %d follows",
			ErrDamaged, a.account, f.after, seq)
	case f.part == 1:
		// Parts collected so far belong to a commit that was never finished, and so never acknowledged.
		a.data = data
	case f.commit == a.open.commit && f.part == a.open.part+1:
		a.data = append(a.data, data...)
	default:
		return events.Commit{}, false, fmt.Errorf("%w: account %s lacks the part before message %d", ErrDamaged, a.account, seq)
	}
	a.open, a.head.Message = f, seq
	if f.part < f.parts {
		return events.Commit{}, false, nil
	}
	a.head.Commit = seq
	commit, err := decodeCommit(a.account, f, seq, a.data)
	return commit, true, err
}

func decodeCommit(account events.AccountSlug, f frame, seq events.Seq, data []byte) (events.Commit, error) {
	list, err := events.Decode(data)
	switch {
	case errors.Is(err, events.ErrNewerFormat):
		return events.Commit{}, err
	case err != nil:
		return events.Commit{}, fmt.Errorf("%w: commit %d: %w", ErrDamaged, seq, err)
	case len(list) == 0:
		return events.Commit{}, fmt.Errorf("%w: commit %d is empty", ErrDamaged, seq)
	}
	return events.Commit{Account: account, After: f.after, Seq: seq, Events: list}, nil
}

// Get returns the account's commit at seq.
func (l *Log) Get(ctx context.Context, account events.AccountSlug, seq events.Seq) (events.Commit, error) {
	msg, err := l.stream.GetMsg(ctx, uint64(seq))
	if err != nil {
		return events.Commit{}, fmt.Errorf("get commit %d: %w", seq, err)
	}
	f, err := parseFrame(msg.Header, seq)
	if err != nil {
		return events.Commit{}, err
	}
	if f.parts == 1 {
		return decodeCommit(account, f, seq, msg.Data)
	}
	var found events.Commit
	errFound := errors.New("found")
	_, err = l.Read(ctx, account, f.after, func(commit events.Commit) error {
		found = commit
		return errFound
	})
	if !errors.Is(err, errFound) {
		return events.Commit{}, errors.Join(fmt.Errorf("commit %d was not found", seq), err)
	}
	return found, nil
}

// Holds reports whether the position lies in this log, rather than in one that it has replaced.
func (l *Log) Holds(ctx context.Context, account events.AccountSlug, at events.Position) (bool, error) {
	if at.Seq == 0 {
		return true, nil
	}
	msg, err := l.stream.GetMsg(ctx, uint64(at.Seq))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("get commit %d: %w", at.Seq, err)
	}
	return msg.Subject == subject(account) && msg.Header.Get(headerCommit) == string(at.Event), nil
}
