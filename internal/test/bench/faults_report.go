package bench

import (
	"fmt"
	"io"
	"time"
)

const quotedKeys = 20

func (t *trial) printRound(victim string, began time.Time, lasted time.Duration) {
	round := len(t.kinds)
	tallies, _ := t.ledger.tallies()
	fmt.Fprintf(t.out, "%3d %s %-13s %-8s for %4.1f s, settled after %4.1f s, longest pause %5d ms\n",
		round, began.Format("15:04:05.000"), t.kinds[round-1], victim, lasted.Seconds(), time.Since(began).Seconds(), tallies[round].pause.Milliseconds())
}

// report fails if an alert was lost.
func (t *trial) report() error {
	tallies, lostKeys := t.ledger.tallies()
	warmUp, byKind := tallies[0], map[string]tally{}
	total := tally{accepted: warmUp.accepted, lost: warmUp.lost, duplicates: warmUp.duplicates}
	for i, kind := range t.kinds {
		byKind[kind], total = byKind[kind].plus(tallies[i+1]), total.plus(tallies[i+1])
	}
	fmt.Fprintf(t.out, "\n%-14s %6s %9s %6s %10s %14s\n", "fault", "rounds", "accepted", "lost", "duplicates", "longest pause")
	for _, kind := range faultNames() {
		if sum, ok := byKind[kind]; ok {
			sum.print(t.out, kind)
		}
	}
	total.print(t.out, "all")
	if len(lostKeys) > 0 {
		return fmt.Errorf("%d accepted alerts never arrived; the first have the keys %d", len(lostKeys), lostKeys[:min(len(lostKeys), quotedKeys)])
	}
	return nil
}

func (t tally) print(out io.Writer, name string) {
	fmt.Fprintf(out, "%-14s %6d %9d %6d %10d %11d ms\n", name, t.rounds, t.accepted, t.lost, t.duplicates, t.pause.Milliseconds())
}
