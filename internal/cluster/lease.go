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
	// Other nodes expire a lease that they have not seen renewed for leaseTime. The holder counts from before it
	// sent the renewal, and gives up leaseMargin earlier, so it has always stopped by then.
	leaseTime     = 4 * time.Second
	leaseMargin   = 500 * time.Millisecond
	renewInterval = time.Second
	retryPause    = 100 * time.Millisecond
	// After an outage of the registry, the other nodes get settleTime to renew before this node expires any lease.
	settleTime = 2 * time.Second
)

var (
	errFenced     = errors.New("the other nodes have ended this node's lease")
	errLeasesLost = errors.New("NATS has lost leases that it had acknowledged")
)

// lease is one membership of a node in the cluster. A node whose lease has been expired joins again under a new ID.
type lease struct {
	id events.NodeID
	// until is nil while the lease is not held. healthySince is nil while renewals fail.
	until, healthySince atomic.Pointer[time.Time]

	mu     sync.Mutex
	record record
}

func newLease(keys []string, p phase) *lease {
	id := events.NodeID(strings.ToLower(rand.Text()[:12]))
	return &lease{id: id, record: record{Phase: p, Keys: keys, Reads: currentFormat}}
}

func (l *lease) held() bool {
	until := l.until.Load()
	if until == nil {
		return false
	}
	// The monotonic clock stops while a machine is suspended, so the wall clock is checked too.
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

// renew extends the lease. If next is not empty, it also moves the node to that phase.
func (l *lease) renew(ctx context.Context, reg *registry, next phase) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if next != "" {
		l.record.Phase = next
	}
	if l.record.Phase == gone {
		l.until.Store(nil)
	}
	sent := time.Now()
	lastRead := reg.last.Load()
	revision, err := reg.write(ctx, nodeSubject+string(l.id), l.record.revision, l.record)
	if errors.Is(err, eventlog.ErrConflict) {
		revision, err = l.renewAfterConflict(ctx, reg)
	}
	// A reused sequence number shows that the stream lost records, even if this node's own record survived.
	if errors.Is(err, errLeasesLost) || err == nil && revision <= lastRead {
		l.until.Store(nil)
		err = cmp.Or(reg.reload(ctx), errLeasesLost)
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

// renewAfterConflict handles a failed guard: either the previous renewal's acknowledgement was lost, or the lease has been expired.
func (l *lease) renewAfterConflict(ctx context.Context, reg *registry) (uint64, error) {
	if _, err := reg.read(ctx); err != nil {
		return 0, err
	}
	stored, present := reg.node(l.id)
	if !present {
		l.until.Store(nil)
		return 0, errFenced
	}
	revision, err := reg.write(ctx, nodeSubject+string(l.id), stored.revision, l.record)
	if errors.Is(err, eventlog.ErrConflict) && reg.lacks(ctx, nodeSubject+string(l.id), stored.revision) {
		err = errLeasesLost
	}
	return revision, err
}
