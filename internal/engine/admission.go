package engine

import (
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

const (
	// maxAlertsWaiting is about a second's work, so that a flood is rejected before it delays a page for long.
	maxAlertsWaiting = 30_000
	// A batch is accepted whole or not at all, so a batch that is larger than the quota borrows up to maxDebtMinutes of future quota.
	maxDebtMinutes = 10

	// Test messages are rate limited, because they cost money and wake people.
	testBurst = 5
	testEvery = 30 * time.Second
)

// admission rejects work before it is queued. It is kept in memory, so limits reset on restart.
type admission struct {
	mu      sync.Mutex
	waiting int
	// reserved has each sender's deliveries that are admitted and not committed.
	reserved      map[events.Identity]int
	reservedTotal int
	quotas        map[events.SourceID]*rate.Limiter
	tests         map[events.Party]*rate.Limiter
}

// Admit reserves room for the alerts that the caller is about to send, until release is called. With zero
// alerts it only checks for room, which a handler can do before it reads a body.
func (c Caller) Admit(alerts int) (release func(), err error) {
	a := &c.Account.admission
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.waiting >= maxAlertsWaiting {
		return nil, c.Refuse(RefusedOverload, errOverloaded)
	}
	if err := a.spend(c.Account.State().Sources.Get(c.Credential.Actor.Source()), alerts); err != nil {
		return nil, c.Refuse(RefusedQuota, err)
	}
	a.waiting += alerts
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.waiting -= alerts
	}, nil
}

// SpendQuota charges alerts to a source's quota, or returns an error that says how long to wait. With zero alerts it only checks the quota.
func (a *Account) SpendQuota(source events.SourceID, alerts int) error {
	a.admission.mu.Lock()
	defer a.admission.mu.Unlock()
	return a.admission.spend(a.State().Sources.Get(source), alerts)
}

func (a *admission) spend(source *projections.Source, alerts int) error {
	if source == nil || source.Quota == 0 {
		return nil
	}
	now := time.Now()
	quota := source.Quota
	limiter := a.quotas[source.ID]
	if limiter == nil || limiter.Burst() != quota {
		if a.quotas == nil {
			a.quotas = map[events.SourceID]*rate.Limiter{}
		}
		limiter = rate.NewLimiter(rate.Limit(quota)/60, quota)
		a.quotas[source.ID] = limiter
	}
	if wait := timeToNextToken(limiter, now); wait > 0 {
		return &commands.Error{Kind: commands.Unavailable, RetryAfter: wait, Message: fmt.Sprintf(
			"the source is past its quota of %d alerts a minute, so nothing was accepted; try again in %s, or raise its quota",
			quota, events.Duration(wait.Truncate(time.Second)+time.Second))}
	}
	for owed := min(alerts, quota*maxDebtMinutes); owed > 0; owed -= quota {
		limiter.ReserveN(now, min(owed, quota))
	}
	return nil
}

func timeToNextToken(limiter *rate.Limiter, now time.Time) time.Duration {
	return time.Duration((1 - limiter.TokensAt(now)) / float64(limiter.Limit()) * float64(time.Second))
}

func (a *admission) allowTest(party events.Party) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.tests == nil {
		a.tests = map[events.Party]*rate.Limiter{}
	}
	if a.tests[party] == nil {
		a.tests[party] = rate.NewLimiter(rate.Every(testEvery), testBurst)
	}
	if a.tests[party].Allow() {
		return nil
	}
	return &commands.Error{Kind: commands.Throttled, RetryAfter: timeToNextToken(a.tests[party], time.Now()), Message: fmt.Sprintf(
		"these contacts are past the limit of %d tests in a row and then one every %s; try again shortly", testBurst, events.Duration(testEvery))}
}
