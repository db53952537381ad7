package simulation_test

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/notifier"
)

const (
	actions = 60
	maxSkew = 10 * time.Minute
	// Faults and callers' retries that have begun are over within this time.
	aftermath = 5 * time.Minute
	// One clock can set a deadline that another, which is off the other way, must reach.
	settling = 2*maxSkew + 10*time.Minute
)

type topology string

const (
	oneServer topology = "one server"
	// With sound leases, a node knows that it has lost its lease before another takes over.
	soundLeases topology = "three nodes with sound leases"
	lyingLeases topology = "three nodes with leases that lie"
)

// sim is one run.
type sim struct {
	driver
	origin        *origin
	topology      topology
	snapshotEvery int
	limits        notifier.Limits
	rules         []*rule
	enabled       map[incident]bool
	seen          map[incident]int

	log    store
	oracle *oracle
	nodes  []*node
	// holder is the term that truly has the lease, if any.
	holder            *term
	unreachable       map[string]int
	booted, submitted int
	dying             sync.WaitGroup
}

func simulate(t *testing.T, from *origin, seed uint64, tracing bool) (s *sim) {
	synctest.Test(t, func(*testing.T) {
		s = newSim(from, seed, tracing)
		s.run()
		synctest.Wait()
		for _, n := range s.nodes {
			n.cutOff()
		}
		s.dying.Wait()
	})
	return s
}

func newSim(from *origin, seed uint64, tracing bool) *sim {
	s := &sim{
		driver: driver{random: rand.New(rand.NewPCG(seed, 0)), began: time.Now(), tracing: tracing, called: make(chan struct{}, 1)},
		origin: from, log: store{commits: slices.Clone(from.commits)},
		enabled: map[incident]bool{}, seen: map[incident]int{}, unreachable: map[string]int{},
	}
	s.topology = pick(&s.driver, []topology{oneServer, soundLeases, soundLeases, lyingLeases, lyingLeases})
	s.snapshotEvery = pick(&s.driver, []int{50, 1_000_000})
	s.limits, s.rules = s.randomLimits(), newRules()
	// Each run leaves some faults out, since one can hide another: a restart mends whatever was stuck.
	for _, fault := range slices.Concat(episodes, mishaps) {
		s.enabled[fault] = !s.oneIn(3)
	}
	s.note(string(s.topology))
	s.oracle = newOracle(s)
	for _, commit := range from.commits {
		s.oracle.stored("", commit)
	}
	return s
}

func (s *sim) run() {
	if s.boot(); s.topology != oneServer {
		s.boot()
		s.boot()
	}
	for range actions {
		s.runFor(s.upTo(30*time.Second), s.supervise)
		switch {
		case s.oneIn(3):
			s.inject(pick(&s.driver, episodes))
		case s.oneIn(10):
			s.fire(pick(&s.driver, s.rules))
		default:
			s.submit(s.randomOrder(), 3)
		}
	}
	s.note("the faults end")
	clear(s.enabled)
	s.runFor(aftermath, s.supervise)
	// An idle leader learns of another's write only from its own next one, which on a real server the
	// watchdog makes. With sound leases it needs no such help, since its claim shuts all others out.
	if t := s.holder; t != nil && s.topology != soundLeases && s.log.lastWriter != t.node {
		s.submit(probe, 0)
	}
	if s.runFor(settling, s.supervise); s.violation == "" {
		s.oracle.settled()
		s.oracle.checkLastMessages()
		s.checkFinalState()
	}
	if s.violation == "" {
		s.checkExplanations()
	}
}
