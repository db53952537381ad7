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
	// An account without a leader is left to each node in the ranking for this long, before the next tries too.
	turnTime = 2 * time.Second
	// Requests, and then attempts, that are under way get this long before an account moves.
	drainTime    = 300 * time.Millisecond
	failurePause = time.Second
	warmFor      = time.Minute
)

// seat is this node's dealings with one account. The node's mutex guards it.
type seat struct {
	// busy is set while the account is being taken, dropped or handed on.
	busy                bool
	retryAt, orphanedAt time.Time
	lastFailure         string
	// lease is the one under which the engine leads the account. It is nil once requests must wait for another node.
	lease    *lease
	requests int
	// warm has been loaded for a hand-over that is about to come.
	warm *engine.Account
}

func (n *Node) withSeat(slug events.AccountSlug, use func(*seat)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.seats[slug] == nil {
		n.seats[slug] = &seat{}
	}
	use(n.seats[slug])
}

func (n *Node) busy() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, s := range n.seats {
		if s.busy {
			return true
		}
	}
	return false
}

// ranking orders the nodes by their claim to an account. Every node finds the same order, and one
// that comes or goes moves only its own share.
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

// balance starts whatever brings this node's accounts in line with the board.
func (n *Node) balance(ctx context.Context) {
	self := n.self.Load()
	nodes, accounts := n.board.view()
	for id, node := range nodes {
		if id != self.id && time.Since(node.seen) > leaseTime && self.settled() {
			if _, err := n.board.write(ctx, nodeSubject+string(id), node.revision, record{Phase: gone}); err == nil {
				n.options.Logger.Warn("a node has stopped renewing its lease; its accounts are taken over", "node", id)
				n.nudge()
			}
		}
	}
	for slug := range accounts {
		n.withSeat(slug, func(s *seat) {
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

func (n *Node) plan(self *lease, nodes map[events.NodeID]record, slug events.AccountSlug, s *seat) func(context.Context) error {
	// Read afresh: a task that has only just ended has changed it.
	claim, _ := n.board.account(slug)
	_, hasLeader := n.board.node(claim.Node)
	account, order := n.options.Engine.Leading(slug), ranking(nodes, slug)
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
	// One that is still being created stays, unless this node is leaving.
	case account != nil && outranked && (account.State().Account.ID != "" || turn < 0):
		return func(ctx context.Context) error { return n.handOver(ctx, slug, claim, order[0]) }
	}
	return nil
}

func (n *Node) finish(ctx context.Context, slug events.AccountSlug, err error) {
	if errors.Is(err, secrets.ErrWrongKey) || errors.Is(err, events.ErrNewerFormat) || errors.Is(err, eventlog.ErrDamaged) {
		n.fatal.Store(&err)
	}
	n.withSeat(slug, func(s *seat) {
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
	n.announce()
	n.look()
}

func (n *Node) load(ctx context.Context, slug events.AccountSlug) (account *engine.Account, err error) {
	n.withSeat(slug, func(s *seat) { account, s.warm = s.warm, nil })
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

// take loads before it claims, so a node that cannot read an account never keeps others from it.
func (n *Node) take(ctx context.Context, self *lease, slug events.AccountSlug, claim record) error {
	account, err := n.load(ctx, slug)
	if err == nil && claim.Node != self.id {
		err = n.assign(ctx, slug, claim, self.id)
	}
	if err == nil {
		err = n.options.Engine.Lead(ctx, account, engine.Leadership{Node: self.id, Held: self.held})
	}
	if err == nil {
		n.withSeat(slug, func(s *seat) { s.lease = self })
		n.options.Logger.Info("leading", "account", slug, "node", self.id)
	}
	return err
}

// assign returns only once this node's view of the board shows the outcome.
func (n *Node) assign(ctx context.Context, slug events.AccountSlug, claim record, to events.NodeID) error {
	_, err := n.board.write(ctx, accountSubject+string(slug), claim.revision, record{Node: to})
	n.nudge()
	return cmp.Or(err, n.refresh(ctx))
}

// handOver has the successor load the account first, so the pause does not depend on its size.
func (n *Node) handOver(ctx context.Context, slug events.AccountSlug, claim record, to events.NodeID) error {
	if err := n.askToWarm(ctx, to, slug); err != nil {
		return err
	}
	n.release(ctx, slug, drainTime)
	return n.assign(ctx, slug, claim, to)
}

func (n *Node) release(ctx context.Context, slug events.AccountSlug, patience time.Duration) {
	requests, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_ = n.until(requests, func() (idle bool, _ error) { // A request that takes longer is answered with 503.
		n.withSeat(slug, func(s *seat) { s.lease, idle = nil, s.requests == 0 })
		return idle, nil
	})
	attempts, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	n.options.Engine.Release(attempts, slug)
}
