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

	// A stream without a leader does not respond, so a quick retry beats a long wait.
	requestTimeout = 500 * time.Millisecond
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

// record is the registry's entry for a node or an account.
type record struct {
	Phase phase `json:"phase,omitempty"`
	// Keys has the IDs of a node's secret keys. The first is the key that it encrypts with.
	Keys []string `json:"keys,omitempty"`
	// Reads is the newest format that a node can read.
	Reads format `json:"reads,omitempty"`
	// Node is the account's leader.
	Node events.NodeID `json:"node,omitempty"`

	revision uint64
	// seen is when this node first read the revision. Leases are timed by it, so clocks need not agree.
	seen time.Time
	// renewed is set once a second revision has been read. Until then, the record may belong to a node that died long ago.
	renewed bool
}

func (r record) alive() bool { return r.renewed && time.Since(r.seen) < leaseTime }

// registry is a stream that keeps the last record of each node and account. It is not a
// key-value bucket, because a lagging replica may serve a bucket's reads.
type registry struct {
	js     jetstream.JetStream
	stream jetstream.Stream

	reading sync.Mutex
	last    atomic.Uint64

	mu       sync.RWMutex
	nodes    map[events.NodeID]record
	accounts map[events.AccountSlug]record
}

func openRegistry(ctx context.Context, js jetstream.JetStream, replicas int) (*registry, error) {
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
	return &registry{js: js, stream: stream, nodes: map[events.NodeID]record{}, accounts: map[events.AccountSlug]record{}}, nil
}

// write replaces a record, provided that it is still at the revision. If not, it returns [eventlog.ErrConflict].
func (reg *registry) write(ctx context.Context, subject string, revision uint64, r record) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	data, _ := json.Marshal(r) // A record always marshals.
	ack, err := reg.js.Publish(ctx, subject, data, jetstream.WithExpectLastSequencePerSubject(revision))
	if eventlog.IsConflict(err) {
		return 0, eventlog.ErrConflict
	}
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// read catches up, and reports whether anything but lease renewals has changed. It applies all records or none,
// because halfway through, a node whose record has just moved to the end would seem not to exist.
func (reg *registry) read(ctx context.Context) (changed bool, err error) {
	reg.reading.Lock()
	defer reg.reading.Unlock()
	return reg.readAfter(ctx, reg.last.Load())
}

// reload reads the registry from the start. It is for a stream that has lost records, as after a power cut.
func (reg *registry) reload(ctx context.Context) error {
	reg.reading.Lock()
	defer reg.reading.Unlock()
	_, err := reg.readAfter(ctx, 0)
	return err
}

// lacks reports whether the stream has lost a revision that this node has read.
func (reg *registry) lacks(ctx context.Context, subject string, revision uint64) bool {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	msg, err := reg.stream.GetLastMsgForSubject(ctx, subject)
	return errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && msg.Sequence < revision
}

func (reg *registry) readAfter(ctx context.Context, after uint64) (changed bool, err error) {
	var fresh []*jetstream.RawStreamMsg
	last := after
	for {
		attempt, cancel := context.WithTimeout(ctx, requestTimeout)
		msg, err := reg.stream.GetMsg(attempt, last+1, jetstream.WithGetMsgSubject(allSubjects))
		cancel()
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			reg.last.Store(last)
			return reg.apply(ctx, fresh, after == 0), nil
		}
		if err != nil {
			return false, err
		}
		fresh = append(fresh, msg)
		last = msg.Sequence
	}
}

func (reg *registry) apply(ctx context.Context, fresh []*jetstream.RawStreamMsg, whole bool) (changed bool) {
	var stale []string
	reg.mu.Lock()
	if whole {
		clear(reg.nodes)
		for slug := range reg.accounts {
			reg.accounts[slug] = record{}
		}
	}
	for _, msg := range fresh {
		r := record{revision: msg.Sequence, seen: time.Now()}
		_ = json.Unmarshal(msg.Data, &r) // An unreadable record has no phase and no leader, so it is taken over.
		if id, ok := strings.CutPrefix(msg.Subject, nodeSubject); ok {
			old, known := reg.nodes[events.NodeID(id)]
			r.renewed = known
			changed = changed || old.Phase != r.Phase || !old.renewed
			reg.nodes[events.NodeID(id)] = r
		} else if slug, ok := strings.CutPrefix(msg.Subject, accountSubject); ok {
			reg.accounts[events.AccountSlug(slug)] = r
			changed = true
		}
		if r.Phase == gone && time.Since(msg.Time) > forgetAfter {
			stale = append(stale, msg.Subject)
		}
	}
	maps.DeleteFunc(reg.nodes, func(_ events.NodeID, r record) bool { return r.Phase == gone })
	reg.mu.Unlock()
	for _, subject := range stale {
		_ = reg.stream.Purge(ctx, jetstream.WithPurgeSubject(subject)) // The next node to start tries again.
	}
	return changed
}

// expect adds accounts that are in the log and have never had a leader, as after a restore.
func (reg *registry) expect(accounts []eventlog.Account) {
	reg.mu.Lock()
	defer reg.mu.Unlock()
	for _, account := range accounts {
		if _, known := reg.accounts[account.Slug]; !known {
			reg.accounts[account.Slug] = record{}
		}
	}
}

// view returns the nodes that have not gone, and the accounts.
func (reg *registry) view() (map[events.NodeID]record, map[events.AccountSlug]record) {
	reg.mu.RLock()
	defer reg.mu.RUnlock()
	return maps.Clone(reg.nodes), maps.Clone(reg.accounts)
}

func (reg *registry) node(id events.NodeID) (record, bool) {
	reg.mu.RLock()
	defer reg.mu.RUnlock()
	r, present := reg.nodes[id]
	return r, present
}

func (reg *registry) account(slug events.AccountSlug) (record, bool) {
	reg.mu.RLock()
	defer reg.mu.RUnlock()
	r, known := reg.accounts[slug]
	return r, known
}
