package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
)

const (
	streamName     = "MUSTER_LEASES"
	allSubjects    = "muster.leases.>"
	nodeSubject    = "muster.leases.node."
	accountSubject = "muster.leases.account."

	// A stream without a leader answers nothing, so asking again is quicker than waiting.
	askTimeout = 500 * time.Millisecond
	// forgetAfter is how long the record of a node that has gone is kept.
	forgetAfter = 24 * time.Hour
)

type phase string

const (
	starting phase = "starting"
	up       phase = "up"
	leaving  phase = "leaving"
	gone     phase = "gone"
)

// record is what the board says of a node, or of an account.
type record struct {
	Phase phase `json:"phase,omitempty"`
	// Keys names a node's secret keys, the one that it seals with first.
	Keys []string `json:"keys,omitempty"`
	// Reads is the newest format that a node can read.
	Reads format `json:"reads,omitempty"`
	// Node leads the account.
	Node events.NodeID `json:"node,omitempty"`

	revision uint64
	// seen is when this node first read the revision. Leases are timed by it, so clocks need not agree.
	seen time.Time
	// renewed is set once a second revision has been read. Until then, the node may be long dead.
	renewed bool
}

func (r record) alive() bool { return r.renewed && time.Since(r.seen) < leaseTime }

// board is a stream that keeps the last record of each node and account. It is not a key-value
// bucket, whose reads a replica that lags behind may answer.
type board struct {
	js     jetstream.JetStream
	stream jetstream.Stream

	reading sync.Mutex
	last    atomic.Uint64

	mu       sync.RWMutex
	nodes    map[events.NodeID]record
	accounts map[events.AccountSlug]record
}

func openBoard(ctx context.Context, js jetstream.JetStream, replicas int) (*board, error) {
	stream, err := js.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = js.CreateStream(ctx, jetstream.StreamConfig{
			Name: streamName, Description: "Which of Muster's nodes leads which account", Subjects: []string{allSubjects},
			Storage: jetstream.FileStorage, Replicas: replicas, MaxMsgsPerSubject: 1,
		})
	}
	if err != nil {
		return nil, fmt.Errorf("open stream %s: %w", streamName, err)
	}
	return &board{js: js, stream: stream, nodes: map[events.NodeID]record{}, accounts: map[events.AccountSlug]record{}}, nil
}

// write replaces a record, provided that it is still at the revision. If not, it returns [eventlog.ErrConflict].
func (b *board) write(ctx context.Context, subject string, revision uint64, r record) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	data, _ := json.Marshal(r) // It is all text.
	ack, err := b.js.Publish(ctx, subject, data, jetstream.WithExpectLastSequencePerSubject(revision))
	if eventlog.IsConflict(err) {
		return 0, eventlog.ErrConflict
	} else if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// read catches up, and reports whether more has changed than that leases were renewed. It applies
// all or nothing: halfway, a node whose record has just moved to the end would seem not to exist.
func (b *board) read(ctx context.Context) (changed bool, err error) {
	b.reading.Lock()
	defer b.reading.Unlock()
	return b.readAfter(ctx, b.last.Load())
}

// readAnew is for a stream that has come back with less than it had, as after a power cut.
func (b *board) readAnew(ctx context.Context) error {
	b.reading.Lock()
	defer b.reading.Unlock()
	_, err := b.readAfter(ctx, 0)
	return err
}

// lacks reports whether a record is older in the stream than this node has read it, or gone.
func (b *board) lacks(ctx context.Context, subject string, revision uint64) bool {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	msg, err := b.stream.GetLastMsgForSubject(ctx, subject)
	return errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && msg.Sequence < revision
}

func (b *board) readAfter(ctx context.Context, after uint64) (changed bool, err error) {
	var fresh []*jetstream.RawStreamMsg
	for last := after; ; {
		attempt, cancel := context.WithTimeout(ctx, askTimeout)
		msg, err := b.stream.GetMsg(attempt, last+1, jetstream.WithGetMsgSubject(allSubjects))
		cancel()
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			b.last.Store(last)
			return b.apply(ctx, fresh, after == 0), nil
		} else if err != nil {
			return false, err
		}
		fresh, last = append(fresh, msg), msg.Sequence
	}
}

func (b *board) apply(ctx context.Context, fresh []*jetstream.RawStreamMsg, whole bool) (changed bool) {
	var stale []string
	b.mu.Lock()
	if whole {
		clear(b.nodes)
		for slug := range b.accounts {
			b.accounts[slug] = record{}
		}
	}
	for _, msg := range fresh {
		r := record{revision: msg.Sequence, seen: time.Now()}
		_ = json.Unmarshal(msg.Data, &r) // What cannot be read has no phase and no node, and is taken over.
		if id, ok := strings.CutPrefix(msg.Subject, nodeSubject); ok {
			old, known := b.nodes[events.NodeID(id)]
			r.renewed, changed = known, changed || old.Phase != r.Phase || !old.renewed
			b.nodes[events.NodeID(id)] = r
		} else if slug, ok := strings.CutPrefix(msg.Subject, accountSubject); ok {
			b.accounts[events.AccountSlug(slug)], changed = r, true
		}
		if r.Phase == gone && time.Since(msg.Time) > forgetAfter {
			stale = append(stale, msg.Subject)
		}
	}
	maps.DeleteFunc(b.nodes, func(_ events.NodeID, r record) bool { return r.Phase == gone })
	b.mu.Unlock()
	for _, subject := range stale {
		_ = b.stream.Purge(ctx, jetstream.WithPurgeSubject(subject)) // The next node to start tries again.
	}
	return changed
}

// expect adds accounts that are in the log and have never had a leader, as after a restore.
func (b *board) expect(accounts []eventlog.Account) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, account := range accounts {
		if _, known := b.accounts[account.Slug]; !known {
			b.accounts[account.Slug] = record{}
		}
	}
}

// view returns the nodes that have not gone, and the accounts.
func (b *board) view() (map[events.NodeID]record, map[events.AccountSlug]record) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return maps.Clone(b.nodes), maps.Clone(b.accounts)
}

func (b *board) node(id events.NodeID) (record, bool) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	r, present := b.nodes[id]
	return r, present
}

func (b *board) account(slug events.AccountSlug) (record, bool) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	r, known := b.accounts[slug]
	return r, known
}
