package bench

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier/webhook"
)

// ledger is the webhook of every account, and the record of what was sent, accepted and delivered.
type ledger struct {
	mu sync.Mutex
	// alerts are indexed by their keys, which are numbers.
	alerts []entry
	// flows are indexed by account.
	flows []flow
	// pauses has the longest gap between two pages of one account, by the round in which the gap ended. Round 0 is the warm-up.
	pauses []time.Duration
}

type entry struct {
	account, round, arrivals int
	accepted                 bool
}

func (e entry) missing() bool { return e.accepted && e.arrivals == 0 }

type flow struct {
	lastPage time.Time
	// reached is one more than the highest key that has arrived.
	reached int
}

// tally is what happened in some rounds. An alert belongs to the round in which it was first sent.
type tally struct {
	rounds, accepted, lost, duplicates int
	pause                              time.Duration
}

func (t tally) plus(u tally) tally {
	return tally{t.rounds + u.rounds, t.accepted + u.accepted, t.lost + u.lost, t.duplicates + u.duplicates, max(t.pause, u.pause)}
}

func newLedger(accounts int) *ledger {
	return &ledger{flows: make([]flow, accounts), pauses: make([]time.Duration, 1)}
}

func (l *ledger) nextRound() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pauses = append(l.pauses, 0)
}

func (l *ledger) newKey(account int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.alerts = append(l.alerts, entry{account: account, round: len(l.pauses) - 1})
	return len(l.alerts) - 1
}

// mark divides the alerts made so far, whose keys are below it, from those to come.
func (l *ledger) mark() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.alerts)
}

func (l *ledger) accept(key int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.alerts[key].accepted = true
}

func (l *ledger) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	var payload webhook.Payload
	// A sender that is killed can leave half a body.
	if json.NewDecoder(request.Body).Decode(&payload) != nil {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	for _, alert := range payload.Alerts {
		if key, err := strconv.Atoi(alert.Key); err == nil && payload.Type == events.MessagePage {
			l.arrive(key, time.Now())
		}
	}
}

func (l *ledger) arrive(key int, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if key < 0 || key >= len(l.alerts) {
		return
	}
	alert := &l.alerts[key]
	// A duplicate tells nobody anything, so it does not end a pause.
	if alert.arrivals++; alert.arrivals > 1 {
		return
	}
	flow, longest := &l.flows[alert.account], &l.pauses[len(l.pauses)-1]
	if !flow.lastPage.IsZero() {
		*longest = max(*longest, now.Sub(flow.lastPage))
	}
	flow.lastPage, flow.reached = now, max(flow.reached, key+1)
}

// await reports whether the condition, which is called with the lock held, came to hold in time.
func (l *ledger) await(ctx context.Context, limit time.Duration, holds func() bool) bool {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for {
		l.mu.Lock()
		done := holds()
		l.mu.Unlock()
		if done || pause(ctx, pollEvery) != nil {
			return done
		}
	}
}

// awaitFlow waits until every account has been paged about an alert that is yet to be made.
func (l *ledger) awaitFlow(ctx context.Context, limit time.Duration) bool {
	mark := l.mark()
	return l.await(ctx, limit, func() bool { return !slices.ContainsFunc(l.flows, func(f flow) bool { return f.reached <= mark }) })
}

// awaitArrivals waits until every alert from the mark up to now has arrived.
func (l *ledger) awaitArrivals(ctx context.Context, mark int, limit time.Duration) {
	end := l.mark()
	l.await(ctx, limit, func() bool {
		return !slices.ContainsFunc(l.alerts[mark:end], func(e entry) bool { return e.arrivals == 0 })
	})
}

// awaitAccepted waits until every alert that was accepted has arrived.
func (l *ledger) awaitAccepted(ctx context.Context, limit time.Duration) {
	l.await(ctx, limit, func() bool { return !slices.ContainsFunc(l.alerts, entry.missing) })
}

// tallies are indexed by round.
func (l *ledger) tallies() (tallies []tally, lostKeys []int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, pause := range l.pauses {
		tallies = append(tallies, tally{rounds: 1, pause: pause})
	}
	for key, alert := range l.alerts {
		t := &tallies[alert.round]
		t.duplicates += max(0, alert.arrivals-1)
		if alert.accepted {
			t.accepted++
		}
		if alert.missing() {
			t.lost, lostKeys = t.lost+1, append(lostKeys, key)
		}
	}
	return tallies, lostKeys
}
