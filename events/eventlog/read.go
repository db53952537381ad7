package eventlog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
)

// ErrDamaged means that a message is missing from the log or cannot be understood.
var ErrDamaged = errors.New("the log is damaged")

// Read passes the account's commits after the given sequence to visit, in order. It returns where the log ended
// when the read began. A read from zero starts with the events that retention has kept.
func (l *Log) Read(ctx context.Context, account events.AccountSlug, after events.Seq, visit func(events.Commit) error) (Head, error) {
	end, err := l.End(ctx, account)
	if err != nil {
		return Head{}, err
	}
	if end < after {
		return Head{}, fmt.Errorf("%w: account %s ends at message %d, but %d was read before", ErrDamaged, account, end, after)
	}
	if after == 0 && end > 0 {
		after, err = l.floor(ctx, account)
		if err == nil && after > 0 {
			err = l.Kept(ctx, account, after, visit)
		}
		if err != nil {
			return Head{}, err
		}
	}
	reader := assembler{account: account, head: Head{Commit: after, Message: after}}
	messages := &cursor{log: l, account: account, last: after, fetchLimit: firstFetchLimit}
	defer messages.close(ctx)
	for reader.head.Message < end {
		m, err := messages.next(ctx)
		if err != nil {
			return Head{}, err
		}
		commit, whole, err := reader.add(m)
		if err == nil && whole {
			err = visit(commit)
		}
		if err != nil {
			return Head{}, err
		}
	}
	return reader.head, nil
}

// End returns the account's last message, or zero if it has none.
func (l *Log) End(ctx context.Context, account events.AccountSlug) (events.Seq, error) {
	last, err := retryOnTimeout(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return l.stream.GetLastMsgForSubject(ctx, subject(account))
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return 0, nil
	}
	if err != nil {
		return 0, fmt.Errorf("find the end of the log: %w", err)
	}
	return events.Seq(last.Sequence), nil
}

// assembler joins messages into commits.
type assembler struct {
	account events.AccountSlug
	head    Head
	open    frame
	data    []byte
}

func (a *assembler) add(m message) (events.Commit, bool, error) {
	switch {
	case m.after != a.head.Commit:
		return events.Commit{}, false, fmt.Errorf("%w: account %s lacks commit %d, which message %d follows",
			ErrDamaged, a.account, m.after, m.seq)
	case m.part == 1:
		// Parts collected so far belong to a commit that was never finished, and so never acknowledged.
		a.data = m.data
	case m.commit == a.open.commit && m.part == a.open.part+1:
		a.data = append(a.data, m.data...)
	default:
		return events.Commit{}, false, fmt.Errorf("%w: account %s lacks the part before message %d", ErrDamaged, a.account, m.seq)
	}
	a.open = m.frame
	a.head.Message = m.seq
	if m.part < m.parts {
		return events.Commit{}, false, nil
	}
	a.head.Commit = m.seq
	commit, err := decodeCommit(a.account, m.after, m.seq, a.data)
	return commit, true, err
}

func decodeCommit(account events.AccountSlug, after, seq events.Seq, data []byte) (events.Commit, error) {
	list, err := events.Decode(data)
	switch {
	case errors.Is(err, events.ErrNewerFormat):
		return events.Commit{}, err
	case err != nil:
		return events.Commit{}, fmt.Errorf("%w: commit %d of account %s: %w", ErrDamaged, seq, account, err)
	case len(list) == 0:
		return events.Commit{}, fmt.Errorf("%w: commit %d of account %s is empty", ErrDamaged, seq, account)
	}
	return events.Commit{Account: account, After: after, Seq: seq, Events: list}, nil
}

// ErrEnough can be returned by a visitor to end a read. The read then returns it too.
var ErrEnough = errors.New("enough has been read")

// Pick passes the account's commits at these ascending sequences to visit, as far as retention has kept them.
func (l *Log) Pick(ctx context.Context, account events.AccountSlug, seqs []events.Seq, visit func(events.Commit) error) error {
	if len(seqs) == 0 {
		return nil
	}
	floor, err := l.floor(ctx, account)
	if err == nil && seqs[0] <= floor {
		err = l.readKept(ctx, account, floor, func(seq events.Seq) bool { return slices.Contains(seqs, seq) }, visit)
	}
	for _, seq := range seqs {
		if err == nil && seq > floor {
			err = l.get(ctx, account, seq, visit)
		}
	}
	return err
}

func (l *Log) get(ctx context.Context, account events.AccountSlug, seq events.Seq, visit func(events.Commit) error) error {
	m, err := l.first(ctx, account, seq)
	if err != nil {
		return err
	}
	var found events.Commit
	if m.parts == 1 {
		found, err = decodeCommit(account, m.after, m.seq, m.data)
	} else {
		_, err = l.Read(ctx, account, m.after, func(commit events.Commit) error {
			found = commit
			return ErrEnough
		})
	}
	// Do not return this read's own ErrEnough, which the caller would mistake for its visitor's.
	if err != nil && !errors.Is(err, ErrEnough) {
		return fmt.Errorf("read commit %d: %w", seq, err)
	}
	if found.Seq != seq {
		return fmt.Errorf("commit %d was not found", seq)
	}
	return visit(found)
}

// Holds reports whether reading can continue from the position. The position must be in this log, not in a
// log that a restore has replaced, and not in the part that retention has compacted.
func (l *Log) Holds(ctx context.Context, account events.AccountSlug, at events.Position) (bool, error) {
	if at.Seq == 0 {
		return true, nil
	}
	msg, err := retryOnTimeout(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return l.stream.GetMsg(ctx, uint64(at.Seq))
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("get commit %d: %w", at.Seq, err)
	}
	return msg.Subject == subject(account) && msg.Header.Get(headerCommit) == string(at.Event), nil
}
