package bench

import (
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestReportShowsLossesDuplicatesAndThePauseOfTheWorstAccount(t *testing.T) {
	l, start := newLedger(2), time.Now()
	send := func(account int, accepted bool, arrivals ...time.Duration) {
		key := l.newKey(account)
		if accepted {
			l.accept(key)
		}
		for _, after := range arrivals {
			l.arrive(key, start.Add(after))
		}
	}
	send(0, true, 0)
	send(1, true, 0)
	l.nextRound()
	send(0, true, time.Second, 2*time.Second)
	send(1, false)
	send(0, true, 3*time.Second)
	send(1, true, 4*time.Second)
	l.nextRound()
	send(0, true)

	var out strings.Builder
	err := (&trial{load: &load{ledger: l}, out: &out, kinds: []string{"kill-node", "cut-link"}}).report()
	testkit.Contains(t, strings.Join(strings.Fields(out.String()), " "), "kill-node 1 3 0 1 4000 ms", "cut-link 1 1 1 0 0 ms", "all 2 6 1 1 4000 ms")
	if err == nil {
		t.Fatal("a loss did not fail the run")
	}
	testkit.Contains(t, err.Error(), "keys [6]")
}
