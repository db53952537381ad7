package cluster

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/engine"
)

const (
	maxLoading = 16
	// Each node in the ranking gets turnTime to take a leaderless account, before the next node tries too.
	turnTime = 2 * time.Second
	// Before an account moves, its requests in flight get drainTime to finish, and then so do its delivery attempts.
	drainTime    = 300 * time.Millisecond
	failurePause = time.Second
	preloadTTL   = time.Minute
)

// slot is this node's state for one account. The node's mutex guards it.
type slot struct {
	// busy is set while the account is being taken, released or handed over.
	busy                bool
	retryAt, orphanedAt time.Time
	lastFailure         string
	// lease is the lease under which the engine leads the account. It is nil once requests must wait for another node.
	lease    *lease
	requests int
	// preloaded is the account's state, loaded ahead of a hand-over to this node.
	preloaded *engine.Account
}

func (n *Node) withSlot(slug events.AccountSlug, use func(*slot)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.slots[slug] == nil {
		n.slots[slug] = &slot{}
	}
	use(n.slots[slug])
}

func (n *Node) busy() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, s := range n.slots {
		if s.busy {
			return true
		}
	}
	return false
}

// ranking orders the nodes for an account by rendezvous hashing. Every node computes the same
// order, and a node that joins or leaves moves only its own accounts.
func ranking(nodes map[events.NodeID]record, slug events.AccountSlug) (ids []events.NodeID) {
	for id, node := range nodes {
		if node.Phase == up {
			ids = append(ids, id)
		}
	}
	slices.SortFunc(ids, func(a, b events.NodeID) int {
		return cmp.Compare(secrets.Hash(string(a), string(slug)), secrets.Hash(string(b), string(slug)))
	})
	return ids
}

// balance expires dead nodes' leases, and starts the tasks that bring this node's accounts in line with the registry.
func (n *Node) balance(ctx context.Context) {
	self := n.self.Load()
	nodes, accounts := n.registry.view()
	for id, node := range nodes {
		if id != self.id && time.Since(node.seen) > leaseTime && self.settled() {
			n.expire(ctx, id, node)
		}
	}
	for slug := range accounts {
		n.withSlot(slug, func(s *slot) {
			if s.busy || time.Now().Before(s.retryAt) {
				return
			}
			if task := n.plan(self, nodes, slug, s); task != nil {
				s.busy = true
				n.running.Go(func() { n.finish(ctx, slug, task(ctx)) })
			}
		})
	}
}

// expire ends another node's lease. The write fails if that node has renewed since its record was read.
func (n *Node) expire(ctx context.Context, id events.NodeID, node record) {
	if _, err := n.registry.write(ctx, nodeSubject+string(id), node.revision, record{Phase: gone}); err != nil {
		return
	}
	n.options.Logger.Warn("a node has stopped renewing its lease; its accounts are taken over", "node", id)
	n.wakePeers()
}

// plan returns the task that releases, takes or hands over an account, or nil if there is nothing to do.
func (n *Node) plan(self *lease, nodes map[events.NodeID]record, slug events.AccountSlug, s *slot) func(context.Context) error {
	// Read the claim again, because a task that has just ended may have changed it.
	claim, _ := n.registry.account(slug)
	_, hasLeader := n.registry.node(claim.Node)
	account := n.options.Engine.Leading(slug)
	order := ranking(nodes, slug)
	if hasLeader {
		s.orphanedAt = time.Time{}
	} else if s.orphanedAt.IsZero() {
		s.orphanedAt = time.Now()
	}
	turn := slices.Index(order, self.id)
	adoptable := !hasLeader && turn >= 0 && time.Since(s.orphanedAt) >= time.Duration(turn)*turnTime
	outranked := len(order) > 0 && turn != 0 && nodes[order[0]].alive()
	switch {
	case account != nil && (s.lease != self || claim.Node != self.id || account.LostLeadership()):
		return func(ctx context.Context) error {
			n.release(ctx, slug, 0)
			return nil
		}
	case !self.held():
	case account == nil && (claim.Node == self.id || adoptable):
		return func(ctx context.Context) error { return n.take(ctx, self, slug, claim) }
	// An account that is still being created stays here, unless this node is leaving.
	case account != nil && outranked && (account.State().Account.ID != "" || turn < 0):
		return func(ctx context.Context) error { return n.handOver(ctx, slug, claim, order[0]) }
	}
	return nil
}

func (n *Node) finish(ctx context.Context, slug events.AccountSlug, err error) {
	if errors.Is(err, secrets.ErrWrongKey) || errors.Is(err, events.ErrNewerFormat) || errors.Is(err, eventlog.ErrDamaged) {
		n.fatal.Store(&err)
	}
	n.withSlot(slug, func(s *slot) {
		s.busy = false
		if err == nil || errors.Is(err, eventlog.ErrConflict) || ctx.Err() != nil {
			s.lastFailure = ""
			return
		}
		s.retryAt = time.Now().Add(failurePause)
		if s.lastFailure != err.Error() {
			s.lastFailure = err.Error()
			n.options.Logger.Warn("cannot move an account; trying again", "account", slug, "error", err)
		}
	})
	n.signalChange()
	n.wakeWatcher()
}

func (n *Node) load(ctx context.Context, slug events.AccountSlug) (account *engine.Account, err error) {
	n.withSlot(slug, func(s *slot) {
		account = s.preloaded
		s.preloaded = nil
	})
	if account != nil {
		return account, nil
	}
	select {
	case n.loading <- struct{}{}:
		defer func() { <-n.loading }()
		return n.options.Engine.Load(ctx, slug)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// take loads an account before it claims it, so that a node that cannot read the account never blocks the other nodes.
func (n *Node) take(ctx context.Context, self *lease, slug events.AccountSlug, claim record) error {
	account, err := n.load(ctx, slug)
	if err != nil {
		return err
	}
	if claim.Node != self.id {
		if err := n.assign(ctx, slug, claim, self.id); err != nil {
			return err
		}
	}
	if err := n.options.Engine.Lead(ctx, account, engine.Leadership{Node: self.id, Held: self.held}); err != nil {
		return err
	}
	n.withSlot(slug, func(s *slot) { s.lease = self })
	n.options.Logger.Info("leading", "account", slug, "node", self.id)
	return nil
}

// assign records an account's new leader. It returns only once this node's view of the registry shows the result.
func (n *Node) assign(ctx context.Context, slug events.AccountSlug, claim record, to events.NodeID) error {
	_, err := n.registry.write(ctx, accountSubject+string(slug), claim.revision, record{Node: to})
	n.wakePeers()
	return cmp.Or(err, n.refresh(ctx))
}

// handOver has the successor load the account first, so that the pause does not depend on the account's size.
func (n *Node) handOver(ctx context.Context, slug events.AccountSlug, claim record, to events.NodeID) error {
	if err := n.requestPreload(ctx, to, slug); err != nil {
		return err
	}
	n.release(ctx, slug, drainTime)
	return n.assign(ctx, slug, claim, to)
}

func (n *Node) release(ctx context.Context, slug events.AccountSlug, timeout time.Duration) {
	requests, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	_ = n.waitUntil(requests, func() (idle bool, _ error) { // A request that takes longer gets a 503.
		n.withSlot(slug, func(s *slot) {
			s.lease = nil
			idle = s.requests == 0
		})
		return idle, nil
	})
	attempts, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	n.options.Engine.Release(attempts, slug)
}
