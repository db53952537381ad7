package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
)

const (
	// Others end a lease that they have not seen renewed for leaseTime. Its holder counts from before
	// it sent the renewal, and gives up a margin sooner, so it has always stopped by then.
	leaseTime   = 4 * time.Second
	leaseMargin = 500 * time.Millisecond
	renewEvery  = time.Second
	retryPause  = 100 * time.Millisecond
	// After an outage of the board, the others get this long to renew before anyone is counted out.
	settleTime = 2 * time.Second
)

var (
	errFenced     = errors.New("the other nodes have ended this node's lease")
	errLeasesLost = errors.New("NATS has lost leases that it had acknowledged")
)

// lease is one life of a node. A node that has been counted out joins again under a new ID.
type lease struct {
	id events.NodeID
	// until and healthySince are nil while the lease is not held, and while renewals fail.
	until, healthySince atomic.Pointer[time.Time]

	mu     sync.Mutex
	record record
}

func newLease(keys []string, p phase) *lease {
	return &lease{id: events.NodeID(strings.ToLower(rand.Text()[:12])), record: record{Phase: p, Keys: keys, Reads: currentFormat}}
}

func (l *lease) held() bool {
	until := l.until.Load()
	if until == nil {
		return false
	}
	// The monotonic clock stands still while a machine is suspended, so the wall clock has a say too.
	now := time.Now()
	return now.Before(*until) && now.Round(0).Before(until.Round(0))
}

func (l *lease) settled() bool {
	since := l.healthySince.Load()
	return since != nil && time.Since(*since) >= settleTime && l.held()
}

func (l *lease) phase() phase {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.record.Phase
}

// renew also moves on to another phase, if it is given one.
func (l *lease) renew(ctx context.Context, b *board, next phase) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if next != "" {
		l.record.Phase = next
	}
	if l.record.Phase == gone {
		l.until.Store(nil)
	}
	sent, read := time.Now(), b.last.Load()
	revision, err := b.write(ctx, nodeSubject+string(l.id), l.record.revision, l.record)
	if errors.Is(err, eventlog.ErrConflict) {
		revision, err = l.renewAfterConflict(ctx, b)
	}
	// A sequence that is given out twice shows the loss even if this node's own record has survived it.
	if errors.Is(err, errLeasesLost) || err == nil && revision <= read {
		l.until.Store(nil)
		err = cmp.Or(b.readAnew(ctx), errLeasesLost)
	}
	if err != nil {
		l.healthySince.Store(nil)
		return err
	}
	if !l.held() || l.healthySince.Load() == nil {
		l.healthySince.Store(new(time.Now()))
	}
	l.record.revision = revision
	if l.record.Phase != gone {
		l.until.Store(new(sent.Add(leaseTime - leaseMargin)))
	}
	return nil
}

// renewAfterConflict tells a renewal whose acknowledgement was lost from the end of the lease.
func (l *lease) renewAfterConflict(ctx context.Context, b *board) (uint64, error) {
	if _, err := b.read(ctx); err != nil {
		return 0, err
	}
	stored, present := b.node(l.id)
	if !present {
		l.until.Store(nil)
		return 0, errFenced
	}
	revision, err := b.write(ctx, nodeSubject+string(l.id), stored.revision, l.record)
	if errors.Is(err, eventlog.ErrConflict) && b.lacks(ctx, nodeSubject+string(l.id), stored.revision) {
		err = errLeasesLost
	}
	return revision, err
}
