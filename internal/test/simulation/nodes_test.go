package simulation_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
)

// node is one process, from its start to its crash.
type node struct {
	sim      *sim
	id       events.NodeID
	engine   *engine.Engine
	notifier *notifier.Notifier
	door     *http.ServeMux
	dead     chan struct{}
	turns    *turns
	prepared []prepared
	// thaw is set while the node is stalled, and backlog has the requests that wait for it to read them.
	thaw    atomic.Pointer[chan struct{}]
	backlog []func()
	// skew is how far its wall clock is off, in nanoseconds.
	skew     atomic.Int64
	jumpedAt time.Time
	// standby is an account that has been loaded and not yet led.
	standby *engine.Account
	term    *term
}

// term is one spell of a node as the account's leader.
type term struct {
	node            *node
	account         *engine.Account
	held            atomic.Bool
	leading, ending bool
	// claimed is set once the log has a commit of this term.
	claimed bool
}

func (n *node) crashed() bool {
	select {
	case <-n.dead:
		return true
	default:
		return false
	}
}

func (s *sim) boot() {
	s.booted++
	n := &node{sim: s, id: events.NodeID(fmt.Sprint("node", s.booted)), dead: make(chan struct{}), turns: newTurns(s)}
	n.notifier = notifier.New(map[events.Channel]notifier.Channel{events.ChannelWebhook: receivers{n}, events.ChannelNtfy: receivers{n}}, testkit.Quiet())
	seeds := rand.New(rand.NewPCG(s.random.Uint64(), 0))
	n.engine = engine.New(engine.Options{
		Log: link{n}, Notifier: pacedNotifier{n.notifier, n}, Env: s.origin.env, Links: s.origin.links, Logger: testkit.Quiet(),
		SnapshotEvery: s.snapshotEvery, KeepResolved: 1,
		Now:    n.now,
		Random: func() *rand.Rand { return rand.New(rand.NewPCG(seeds.Uint64(), 0)) },
	})
	n.openDoor()
	s.nodes = append(s.nodes, n)
	go n.load()
}

// now is where the write loop stops during a stall, since it does nothing without reading the clock.
func (n *node) now() time.Time {
	if thaw := n.thaw.Load(); thaw != nil {
		select {
		case <-*thaw:
		case <-n.dead:
		}
	}
	return time.Now().Add(time.Duration(n.skew.Load()))
}

func (n *node) stall(length time.Duration) {
	thaw := make(chan struct{})
	if n.thaw.CompareAndSwap(nil, &thaw) {
		n.sim.at(time.Now().Add(length), func() {
			n.thaw.Store(nil)
			close(thaw)
			n.sim.within(time.Millisecond, n.readBacklog)
		})
	}
}

// deliver has the node serve a request, after those that waited through a stall.
func (n *node) deliver(name string, serve func()) {
	n.sim.note(string(n.id) + " is asked " + name)
	if n.thaw.Load() == nil && len(n.backlog) == 0 {
		go serve()
	} else {
		n.backlog = append(n.backlog, serve)
	}
}

func (n *node) readBacklog() {
	if len(n.backlog) == 0 || n.thaw.Load() != nil || n.crashed() {
		return
	}
	n.sim.saw(waitedThroughStall)
	go n.backlog[0]()
	n.backlog = n.backlog[1:]
	n.sim.within(10*time.Millisecond, n.readBacklog)
}

func (s *sim) leaders() []*node {
	return slices.DeleteFunc(slices.Clone(s.nodes), func(n *node) bool { return n.term == nil || !n.term.leading })
}

// persist repeats what needs the log until it works, and reports false if the node crashes first.
func (n *node) persist(try func() error) bool {
	for try() != nil {
		if !n.yield("try again", 10*time.Second) {
			return false
		}
	}
	return true
}

func (n *node) load() {
	var account *engine.Account
	if n.persist(func() (err error) {
		account, err = n.engine.Load(context.Background(), engine.DefaultAccount)
		return err
	}) {
		n.tell("loaded", func() { n.standby = account })
	}
}

// supervise does the work of a cluster's coordination: it ends deposed terms, and fills a vacancy.
func (s *sim) supervise() {
	for _, n := range s.nodes {
		n.turns.check()
		if t := n.term; t != nil && t.leading && !t.ending && t.account.LostLeadership() {
			s.saw(deposed)
			t.end(10 * time.Second)
		}
		if s.holder == nil && n.standby != nil {
			n.lead()
		}
	}
}

func (n *node) lead() {
	t := &term{node: n, account: n.standby}
	t.held.Store(true)
	n.term, n.standby, n.sim.holder = t, nil, t
	var tenure engine.Leadership
	if n.sim.topology != oneServer {
		tenure = engine.Leadership{Node: n.id, Held: t.held.Load}
	}
	go func() {
		if n.persist(func() error { return n.engine.Lead(context.Background(), t.account, tenure) }) {
			n.tell("leads", func() { t.leading = true })
		}
	}()
}

// end stops the term cleanly, at some point within the given time.
func (t *term) end(longest time.Duration) {
	if t.ending {
		return
	}
	t.ending = true
	t.node.sim.within(longest, t.stop)
}

func (t *term) stop() {
	n, s := t.node, t.node.sim
	switch patience := s.upTo(30 * time.Second); {
	case n.crashed():
	case !t.leading:
		s.at(time.Now().Add(time.Second), t.stop)
	case s.topology == oneServer:
		n.turns.closed = true
		go n.shutDown(patience)
	default:
		go t.release(patience)
	}
}

func (n *node) shutDown(patience time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	n.notifier.Close(ctx)
	n.yield("close", 0)
	n.engine.Close()
	n.tell("stopped", n.crash)
}

func (t *term) release(patience time.Duration) {
	n := t.node
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	n.engine.Release(pacedContext{ctx, n}, engine.DefaultAccount)
	n.tell("released", func() {
		t.leading = false
		t.loseLease()
		n.sim.checkLiveState(t)
	})
	n.load()
}

// pacedContext keeps Release from racing the write loop, when the last attempt's end wakes them both.
type pacedContext struct {
	context.Context //nolint:containedctx // It is a context itself.
	node            *node
}

func (p pacedContext) Err() error {
	p.node.yield("release", 0)
	return p.Context.Err()
}

func (t *term) loseLease() {
	t.held.Store(false)
	t.vacate()
}

func (t *term) vacate() {
	if s := t.node.sim; s.holder == t {
		s.holder = nil
	}
}

// crash cuts the node off from everything, and starts another in its place.
func (n *node) crash() {
	s := n.sim
	if t := n.term; t != nil {
		if t.leading {
			s.checkLiveState(t)
		}
		t.ending = true
		s.within(5*time.Second, t.loseLease)
	}
	n.cutOff()
	s.nodes = slices.DeleteFunc(s.nodes, func(other *node) bool { return other == n })
	s.within(time.Minute, s.boot)
}

// cutOff closes the engine only to end its goroutines: nothing that they do reaches anyone.
func (n *node) cutOff() {
	close(n.dead)
	n.sim.dying.Go(func() {
		n.engine.Close()
		ctx, cancel := context.WithCancel(context.Background())
		cancel()
		n.notifier.Close(ctx)
	})
}
