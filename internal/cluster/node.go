// Package cluster distributes the accounts among the nodes that share one JetStream, and forwards each
// request to the node that leads its account. Only that node holds the account's state.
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
	// A message on wakeSubject makes the other nodes read the registry now. Without it they would only be slower.
	wakeSubject  = "muster.nodes.nudge"
	pollInterval = 250 * time.Millisecond
	// linger lets a leaving node receive the requests that other nodes sent before they learnt of the hand-over.
	linger = 200 * time.Millisecond
)

// errOtherKey means that the nodes could not decrypt each other's secrets.
var errOtherKey = errors.New("another node has a different secret key; give every node the same one with --secret-key-file")

// Options configure a Node.
type Options struct {
	JetStream jetstream.JetStream
	Replicas  int
	Log       *eventlog.Log
	Engine    *engine.Engine
	// Keys has the IDs of the secret keys. The first is the key that this node encrypts with.
	Keys []string
	// Formats is kept up to date with the nodes' leases.
	Formats *Formats
	// Handler serves the requests that other nodes forward.
	Handler http.Handler
	Logger  *slog.Logger
}

// Node is this server's part in the cluster.
type Node struct {
	options  Options
	conn     *nats.Conn
	registry *registry
	self     atomic.Pointer[lease]
	tunnel   *tunnel
	wakeSub  *nats.Subscription
	wake     chan struct{}
	// fatal has an error that must abort the startup.
	fatal   atomic.Pointer[error]
	stop    context.CancelFunc
	running sync.WaitGroup
	loading chan struct{}

	mu    sync.Mutex
	slots map[events.AccountSlug]*slot
	// changed is closed and replaced whenever an account may have found a leader.
	changed chan struct{}
}

// Join joins the cluster, and returns once every account has a leader.
func Join(ctx context.Context, options Options) (*Node, error) {
	reg, err := broker.RetryStartup(ctx, func(ctx context.Context) (*registry, error) {
		return openRegistry(ctx, options.JetStream, options.Replicas)
	})
	if err != nil {
		return nil, err
	}
	options.Formats.registry.Store(reg)
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	n := &Node{
		options:  options,
		conn:     options.JetStream.Conn(),
		registry: reg,
		stop:     stop,
		wake:     make(chan struct{}, 1),
		loading:  make(chan struct{}, maxLoading),
		slots:    map[events.AccountSlug]*slot{},
		changed:  make(chan struct{}),
	}
	n.tunnel = newTunnel(n.conn, n.peerHandler(), options.Logger)
	err = n.begin(starting)
	if err == nil {
		n.wakeSub, err = n.conn.Subscribe(wakeSubject, func(*nats.Msg) { n.wakeWatcher() })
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
	n.registry.expect(accounts)
	if err := n.waitUntil(ctx, n.keysAgree); err != nil {
		return err
	}
	_ = n.self.Load().renew(ctx, n.registry, up) // If this fails, the next renewal publishes the phase.
	n.wakePeers()
	return n.waitUntil(ctx, func() (bool, error) {
		if err := n.fatal.Load(); err != nil {
			return false, *err
		}
		return n.Ready() && n.Leaderless() == 0, nil
	})
}

func (n *Node) waitUntil(ctx context.Context, done func() (bool, error)) error {
	for {
		changed := n.changes()
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-changed:
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return fmt.Errorf("join the cluster: %w", ctx.Err())
		}
	}
}

// keysAgree reports whether all nodes can decrypt each other's secrets. A node with other keys is
// an error only once it is seen to renew its lease, because it may be dead.
func (n *Node) keysAgree() (agree bool, err error) {
	nodes, _ := n.registry.view()
	_, agree = nodes[n.self.Load().id]
	for _, other := range nodes {
		if canDecrypt(other.Keys, n.options.Keys) && canDecrypt(n.options.Keys, other.Keys) {
			continue
		}
		if other.renewed {
			return false, errOtherKey
		}
		agree = false
	}
	return agree, nil
}

// canDecrypt reports whether the reader has the key that the writer encrypts with.
func canDecrypt(readerKeys, writerKeys []string) bool {
	return len(writerKeys) > 0 && slices.Contains(readerKeys, writerKeys[0])
}

func (n *Node) keepLease(ctx context.Context) {
	var pause time.Duration
	var warned bool
	for {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
		self := n.self.Load()
		wasHeld := self.held()
		err := self.renew(ctx, n.registry, "")
		pause = retryPause
		switch {
		case err == nil:
			pause = renewInterval
			warned = false
			if !wasHeld {
				n.wakeWatcher()
				n.signalChange()
			}
		case errors.Is(err, errFenced):
			n.options.Logger.Warn("the other nodes have taken this one's accounts; joining again", "node", self.id)
			_ = n.begin(self.phase()) // If this fails, the next renewal tries again.
		case errors.Is(err, errLeasesLost):
			n.options.Logger.Error("NATS has come back with less than it had acknowledged; joining again, and checking the log", "node", self.id)
			_ = n.begin(self.phase()) // If this fails, the next renewal tries again.
		case !wasHeld && !warned && ctx.Err() == nil:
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
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return
		}
	}
}

func (n *Node) refresh(ctx context.Context) error {
	changed, err := n.registry.read(ctx)
	if changed {
		n.signalChange()
	}
	return err
}

func (n *Node) wakeWatcher() {
	select {
	case n.wake <- struct{}{}:
	default:
	}
}

func (n *Node) wakePeers() { _ = n.conn.Publish(wakeSubject, nil) }

func (n *Node) changes() <-chan struct{} {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.changed
}

func (n *Node) signalChange() {
	n.mu.Lock()
	defer n.mu.Unlock()
	close(n.changed)
	n.changed = make(chan struct{})
}

// Ready reports whether the node holds its lease, and is not about to stop.
func (n *Node) Ready() bool {
	self := n.self.Load()
	own, _ := n.registry.node(self.id)
	return self.held() && own.Phase == up
}

// Nodes counts the nodes that have neither stopped nor lost their lease.
func (n *Node) Nodes() int {
	nodes, _ := n.registry.view()
	return len(nodes)
}

// Leaderless counts the accounts that no node is known to lead.
func (n *Node) Leaderless() (count int) {
	nodes, accounts := n.registry.view()
	self := n.self.Load().id
	for slug, claim := range accounts {
		leader, present := nodes[claim.Node]
		notLoadedHere := claim.Node == self && n.options.Engine.Leading(slug) == nil
		leaderSilent := claim.Node != self && !leader.alive()
		if !present || notLoadedHere || leaderSilent {
			count++
		}
	}
	return count
}

// Leave hands the accounts to other nodes, if there are any. Requests are still served or forwarded.
func (n *Node) Leave(ctx context.Context) {
	if n.self.Load().renew(ctx, n.registry, leaving) != nil {
		return
	}
	n.wakePeers()
	alone := false
	_ = n.waitUntil(ctx, func() (bool, error) { // Whatever is left is taken over once the lease has ended.
		nodes, _ := n.registry.view()
		delete(nodes, n.self.Load().id)
		alone = len(ranking(nodes, "")) == 0
		handedOver := len(n.options.Engine.Accounts()) == 0 && !n.busy()
		return alone || !n.self.Load().held() || handedOver, nil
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
	self := n.self.Load()
	if self != nil && self.renew(context.Background(), n.registry, gone) == nil {
		n.wakePeers()
		_ = n.conn.FlushTimeout(requestTimeout)
	}
	_ = n.wakeSub.Unsubscribe() // The connection may have closed.
	n.tunnel.close()
}
