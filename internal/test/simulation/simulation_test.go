package simulation_test

import (
	"flag"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// Fewer runs than this may lack a rare incident by chance.
const enoughSeeds = 100

var (
	seeds    = flag.Uint64("seeds", map[bool]uint64{false: 200, true: 20}[testkit.Race], "simulate the seeds from 1 to this one")
	onlySeed = flag.Uint64("seed", 0, "simulate only this seed, and log its trace")
)

func TestPromiseHoldsThroughFaults(t *testing.T) {
	from := newOrigin(t)
	if *onlySeed != 0 {
		s := simulate(t, from, *onlySeed, true)
		t.Log("\n" + strings.Join(s.trace, "\n"))
		judge(t, *onlySeed, s)
		return
	}
	var mu sync.Mutex
	seen := map[incident]int{}
	eachSeed(t, *seeds, func(t *testing.T, seed uint64) {
		s := simulate(t, from, seed, false)
		judge(t, seed, s)
		mu.Lock()
		defer mu.Unlock()
		for what, count := range s.seen {
			seen[what] += count
		}
	})
	if t.Failed() {
		return
	}
	for _, what := range slices.Concat(episodes, mishaps, consequences) {
		if t.Logf("%9d %s", seen[what], what); seen[what] == 0 && *seeds >= enoughSeeds {
			t.Errorf("no run had this: %s", what)
		}
	}
}

func TestSameSeedGivesTheSameTrace(t *testing.T) {
	from := newOrigin(t)
	eachSeed(t, *seeds/10, func(t *testing.T, seed uint64) {
		if first, second := simulate(t, from, seed, true).trace, simulate(t, from, seed, true).trace; !slices.Equal(first, second) {
			testkit.Equal(t, fmt.Sprint("the second trace of seed ", seed), second, first)
		}
	})
}

func judge(t *testing.T, seed uint64, s *sim) {
	t.Helper()
	if s.violation != "" {
		t.Fatalf("seed %d, %s: %s\nfor its trace: go test ./internal/test/simulation -run TestPromise -seed %d", seed, s.topology, s.violation, seed)
	}
}

// eachSeed shares the seeds out among the cores, each of which stops at its first failure.
func eachSeed(t *testing.T, last uint64, run func(*testing.T, uint64)) {
	t.Run("seeds", func(t *testing.T) {
		cores := uint64(runtime.GOMAXPROCS(0))
		for first := uint64(1); first <= cores; first++ {
			t.Run(fmt.Sprint("from ", first), func(t *testing.T) {
				t.Parallel()
				for seed := first; seed <= last; seed += cores {
					run(t, seed)
				}
			})
		}
	})
}
