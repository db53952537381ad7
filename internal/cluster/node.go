// Package cluster shares the accounts out among the nodes on one JetStream, and brings each request
// to the node that leads its account. Only that node holds the account's state.
package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/ops/broker"
)

const (
	// nudgeSubject only saves the others the wait for their next look at the board.
	nudgeSubject = "muster.nodes.nudge"
	lookEvery    = 250 * time.Millisecond
	// linger lets requests come in that others sent before they learnt of a hand-over.
	linger = 200 * time.Millisecond
)

// errOtherKey means that the nodes could not read what each other seals.
var errOtherKey = errors.New("another node has a different secret key; give every node the same one with --secret-key-file")

// Options are what a node works with.
type Options struct {
	JetStream jetstream.JetStream
	Replicas  int
	Log       *eventlog.Log
	Engine    *engine.Engine
	// Keys names the secret keys, the one that seals first.
	Keys []string
	// Formats is kept up to date with the nodes' leases.
	Formats *Formats
	// Handler serves the requests that other nodes pass on.
	Handler http.Handler
	Logger  *slog.Logger
}

// Node is this server's part in the cluster.
type Node struct {
	options Options
	conn    *nats.Conn
	board   *board
	self    atomic.Pointer[lease]
	tunnel  *tunnel
	nudges  *nats.Subscription
	wake    chan struct{}
	// fatal has an error that should end a start.
	fatal   atomic.Pointer[error]
	stop    context.CancelFunc
	running sync.WaitGroup
	loading chan struct{}

	mu    sync.Mutex
	seats map[events.AccountSlug]*seat
	// changed is closed and replaced whenever an account may have found a leader.
	changed chan struct{}
}

// Join returns once every account has a leader.
func Join(ctx context.Context, options Options) (*Node, error) {
	b, err := broker.RetryStartup(ctx, func(ctx context.Context) (*board, error) { return openBoard(ctx, options.JetStream, options.Replicas) })
	if err != nil {
		return nil, err
	}
	options.Formats.board.Store(b)
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	n := &Node{
		options: options, conn: options.JetStream.Conn(), board: b, stop: stop,
		wake: make(chan struct{}, 1), loading: make(chan struct{}, maxLoading),
		seats: map[events.AccountSlug]*seat{}, changed: make(chan struct{}),
	}
	n.tunnel = newTunnel(n.conn, n.peerHandler(), options.Logger)
	if err = n.begin(starting); err == nil {
		n.nudges, err = n.conn.Subscribe(nudgeSubject, func(*nats.Msg) { n.look() })
	}
	if err == nil {
		n.running.Go(func() { n.keepLease(life) })
		n.running.Go(func() { n.watch(life) })
		err = n.start(ctx)
	}
	if err != nil {
		stop()
		n.running.Wait()
		// Nothing may be sent once the lease has been given up.
		for _, account := range options.Engine.Accounts() {
			options.Engine.Release(life, account.Slug())
		}
		n.Close()
		return nil, err
	}
	return n, nil
}

func (n *Node) begin(p phase) error {
	self := newLease(n.options.Keys, p)
	err := n.tunnel.listenAs(self.id)
	if err == nil {
		n.self.Store(self)
	}
	return err
}

func (n *Node) start(ctx context.Context) error {
	accounts, err := broker.RetryStartup(ctx, n.options.Log.Accounts)
	if err != nil {
		return err
	}
	n.board.expect(accounts)
	if err := n.until(ctx, n.keysAgree); err != nil {
		return err
	}
	_ = n.self.Load().renew(ctx, n.board, up) // The next renewal says the same.
	n.nudge()
	return n.until(ctx, func() (bool, error) {
		if err := n.fatal.Load(); err != nil {
			return false, *err
		}
		return n.Ready() && n.Leaderless() == 0, nil
	})
}

func (n *Node) until(ctx context.Context, done func() (bool, error)) error {
	for {
		changed := n.changes()
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-changed:
		case <-time.After(lookEvery):
		case <-ctx.Done():
			return fmt.Errorf("join the cluster: %w", ctx.Err())
		}
	}
}

// keysAgree waits out a node with other keys that is dead, and refuses one that is seen to renew its lease.
func (n *Node) keysAgree() (agree bool, err error) {
	nodes, _ := n.board.view()
	_, agree = nodes[n.self.Load().id]
	for _, other := range nodes {
		if len(other.Keys) > 0 && slices.Contains(other.Keys, n.options.Keys[0]) && slices.Contains(n.options.Keys, other.Keys[0]) {
			continue
		}
		if other.renewed {
			return false, errOtherKey
		}
		agree = false
	}
	return agree, nil
}

func (n *Node) keepLease(ctx context.Context) {
	for pause, warned := time.Duration(0), false; ; {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
		self := n.self.Load()
		was := self.held()
		err := self.renew(ctx, n.board, "")
		pause = retryPause
		switch {
		case err == nil:
			pause, warned = renewEvery, false
			if !was {
				n.look()
				n.announce()
			}
		case errors.Is(err, errFenced):
			n.options.Logger.Warn("the other nodes have taken this one's accounts; joining again", "node", self.id)
			_ = n.begin(self.phase()) // Otherwise the next renewal ends up here again.
		case errors.Is(err, errLeasesLost):
			n.options.Logger.Error("NATS has come back with less than it had acknowledged; joining again, and checking the log", "node", self.id)
			_ = n.begin(self.phase()) // Likewise.
		case !was && !warned && ctx.Err() == nil:
			warned = true
			n.options.Logger.Warn("cannot renew the lease; nothing is sent until it is back", "error", err)
		}
	}
}

func (n *Node) watch(ctx context.Context) {
	for {
		if n.refresh(ctx) == nil {
			n.balance(ctx)
		}
		select {
		case <-n.wake:
		case <-time.After(lookEvery):
		case <-ctx.Done():
			return
		}
	}
}

func (n *Node) refresh(ctx context.Context) error {
	changed, err := n.board.read(ctx)
	if changed {
		n.announce()
	}
	return err
}

func (n *Node) look() {
	select {
	case n.wake <- struct{}{}:
	default:
	}
}

func (n *Node) nudge() { _ = n.conn.Publish(nudgeSubject, nil) }

func (n *Node) changes() <-chan struct{} {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.changed
}

func (n *Node) announce() {
	n.mu.Lock()
	defer n.mu.Unlock()
	close(n.changed)
	n.changed = make(chan struct{})
}

// Ready reports whether the node holds its lease, and is not about to stop.
func (n *Node) Ready() bool {
	self := n.self.Load()
	own, _ := n.board.node(self.id)
	return self.held() && own.Phase == up
}

// Nodes counts the nodes that have not stopped or been counted out.
func (n *Node) Nodes() int {
	nodes, _ := n.board.view()
	return len(nodes)
}

// Leaderless counts the accounts that no node is known to lead.
func (n *Node) Leaderless() (count int) {
	nodes, accounts := n.board.view()
	self := n.self.Load().id
	for slug, claim := range accounts {
		leader, present := nodes[claim.Node]
		if !present || claim.Node == self && n.options.Engine.Leading(slug) == nil || claim.Node != self && !leader.alive() {
			count++
		}
	}
	return count
}

// Leave hands the accounts to other nodes, if there are any. Requests are still served, and passed on.
func (n *Node) Leave(ctx context.Context) {
	if n.self.Load().renew(ctx, n.board, leaving) != nil {
		return
	}
	n.nudge()
	alone := false
	_ = n.until(ctx, func() (bool, error) { // Whatever is left is taken over once the lease has ended.
		nodes, _ := n.board.view()
		delete(nodes, n.self.Load().id)
		alone = len(ranking(nodes, "")) == 0
		return alone || !n.self.Load().held() || len(n.options.Engine.Accounts()) == 0 && !n.busy(), nil
	})
	if !alone {
		<-time.After(linger)
	}
	n.tunnel.drain(ctx)
}

// Close ends the lease. The engine must have stopped.
func (n *Node) Close() {
	n.stop()
	n.running.Wait()
	if self := n.self.Load(); self != nil && self.renew(context.Background(), n.board, gone) == nil {
		n.nudge()
		_ = n.conn.FlushTimeout(askTimeout)
	}
	_ = n.nudges.Unsubscribe() // The connection may have closed.
	n.tunnel.close()
}
