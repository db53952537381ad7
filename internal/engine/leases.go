package engine

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// A lease may expire only because its producer was silent. This file extends leases when it was Muster that could not receive.

// lease is the period within which the producer of a firing alert, or of a heartbeat, must send again.
type lease struct {
	renewer    renewer
	since, end time.Time
	// renewedAt is the last renewal that this server knows of.
	renewedAt time.Time
	// length is the longest that the producer has asked for.
	length time.Duration
	// extended is set once a short stall has moved the end, so that the next short stall does not move it again.
	extended bool
}

// renewer identifies what renews a lease: a source's alerts, or its pings.
type renewer struct {
	source events.SourceID
	pings  bool
}

func newLease(state *projections.State, id routing.Timed, length events.Duration, since time.Time) lease {
	by := renewer{source: events.SourceID(id), pings: true}
	if alert := state.Alerts.Get(events.AlertID(id)); alert != nil {
		by = renewer{source: alert.Source}
	}
	return lease{renewer: by, since: since, renewedAt: since, end: length.After(since), length: time.Duration(length)}
}

func (t *timers) beginLease(state *projections.State, id routing.Timed, held lease) {
	if t.stall.Draining(held.since) {
		// The request may have waited through the stall, and have little of its lease left.
		held.end = routing.Grace(state, id, held.since)
	}
	if len(t.leases) == 0 || held.length < t.minLease {
		t.minLease = held.length
	}
	t.leases[id] = held
}

// grantGrace extends every lease by a grace period, after a time in which producers could not reach Muster.
func (t *timers) grantGrace(state *projections.State, now time.Time) {
	t.graceGrantedAt = now
	for id := range t.leases {
		t.extend(state, id, routing.Grace(state, id, now))
	}
}

func (t *timers) extend(state *projections.State, id routing.Timed, until time.Time) {
	if held := t.leases[id]; until.After(held.end) {
		held.end = until
		t.leases[id] = held
		t.arm(state, id)
	}
}

func (t *timers) renew(state *projections.State, renewal commands.Renewal, now time.Time) {
	held, leased := t.leases[renewal.Of]
	length := renewal.Until.Sub(now)
	// A request that waited through a stall has little of its lease left, and must not cut the grace short.
	if !leased || t.stall.Draining(now) && length < held.length/2 {
		return
	}
	held.renewedAt = now
	held.end = renewal.Until
	held.length = max(held.length, length)
	held.extended = false
	t.leases[renewal.Of] = held
	t.arm(state, renewal.Of)
}

// refusals has the last time that each renewer's request was rejected.
type refusals struct {
	mu   sync.Mutex
	last map[renewer]time.Time
}

func (r *refusals) record(by renewer, now time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.last == nil {
		r.last = map[renewer]time.Time{}
	}
	r.last[by] = now
}

func (r *refusals) lastOf(by renewer) time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.last[by]
}

// RefusedAlerts records that a handler rejected a request with leased alerts, for any reason. The body may be unread, so the
// request counts as a renewal of all the source's alerts. A key that was just rotated still identifies its source.
func (e *Engine) RefusedAlerts(key string) {
	hash := secrets.Hash(key)
	named, _ := secrets.AccountOf(key)
	account := e.Account(named)
	if account == nil {
		return
	}
	state := account.State()
	source := state.Credentials.Get(hash).Actor.Source()
	if source == "" {
		source = state.FormerKeys.Get(hash)
	}
	if source != "" {
		account.refusals.record(renewer{source: source}, account.now())
	}
}

// Ping records a source's heartbeat. A ping that cannot be committed still shows that the source is alive.
func (c Caller) Ping(ctx context.Context) error {
	err := c.Do(ctx, (*commands.Tx).Ping)
	if err != nil && commands.Refusal(err).Kind == commands.Unavailable {
		c.Account.refusals.record(renewer{source: c.Credential.Actor.Source(), pings: true}, c.Account.now())
	}
	return err
}

// unheardSince implements [commands.Env.UnheardSince].
func (a *Account) unheardSince(id events.AlertID) (since time.Time, missed bool) {
	held, leased := a.timers.leases[routing.Timed(id)]
	interruptions := []time.Time{a.timers.graceGrantedAt, a.timers.stall.To, a.refusals.lastOf(held.renewer)}
	return held.renewedAt, leased && slices.ContainsFunc(interruptions, held.renewedAt.Before)
}

// leaseEnd returns the time at which a decision must consider the lease to end, or the zero time if the lease may not expire in this round.
func (a *Account) leaseEnd(id routing.Timed, work *round, now time.Time) time.Time {
	held := a.timers.leases[id]
	if held.end.IsZero() || held.end.After(now) {
		return held.end
	}
	if work.waitingSince == nil {
		work.waitingSince = a.inbox.waitingSince(work.requests)
	}
	if since, waiting := work.waitingSince[held.renewer.source]; waiting && !since.After(held.end) {
		return time.Time{}
	}
	// A rejected request counts as a renewal.
	rejectedAt := a.refusals.lastOf(held.renewer)
	a.timers.extend(a.State(), id, rejectedAt.Add(held.length))
	if !held.renewer.pings && rejectedAt.After(held.renewedAt) {
		// The known length is too short if the only request so far had waited on its way.
		a.timers.extend(a.State(), id, routing.Grace(a.State(), id, rejectedAt))
	}
	return a.timers.leases[id].end
}
