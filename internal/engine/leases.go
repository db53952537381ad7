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

// A lease runs out only when its producer has been silent. This file has the cases in which it was Muster that did not listen.

// lease is the time that a firing alert, or a heartbeat, has until its producer must be heard again.
type lease struct {
	renewer    renewer
	since, end time.Time
	// heardAt is the last renewal that this server knows of.
	heardAt time.Time
	// length is the longest that the producer has asked for.
	length time.Duration
	// extended is set once a short stall has moved the end, which the next one must not do again.
	extended bool
}

// renewer is a source's alerts, or its pings.
type renewer struct {
	source events.SourceID
	pings  bool
}

func newLease(state *projections.State, id routing.Timed, length events.Duration, since time.Time) lease {
	by := renewer{source: events.SourceID(id), pings: true}
	if alert := state.Alerts.Get(events.AlertID(id)); alert != nil {
		by = renewer{source: alert.Source}
	}
	return lease{renewer: by, since: since, heardAt: since, end: length.After(since), length: time.Duration(length)}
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

// grantGrace gives producers time to be heard again after they could not get through.
func (t *timers) grantGrace(state *projections.State, now time.Time) {
	t.graced = now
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
	held.heardAt = now
	held.end, held.length, held.extended = renewal.Until, max(held.length, length), false
	t.leases[renewal.Of] = held
	t.arm(state, renewal.Of)
}

// refusals has the last time that each renewer was turned away.
type refusals struct {
	mu   sync.Mutex
	last map[renewer]time.Time
}

func (r *refusals) note(by renewer, now time.Time) {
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

// RefusedAlerts is for a door that has refused alerts with leases, for whatever reason. The body may be unread,
// so it counts as a renewal of all the source's alerts. A key that has just been replaced still names its source.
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
		account.refusals.note(renewer{source: source}, account.now())
	}
}

// Ping takes a source's heartbeat. One that cannot be taken still shows that the source is alive.
func (c Caller) Ping(ctx context.Context) error {
	err := c.Do(ctx, (*commands.Tx).Ping)
	if err != nil && commands.Refusal(err).Kind == commands.Unavailable {
		c.Account.refusals.note(renewer{source: c.Credential.Actor.Source(), pings: true}, c.Account.now())
	}
	return err
}

// unheardSince implements [commands.Env.UnheardSince].
func (a *Account) unheardSince(id events.AlertID) (since time.Time, missed bool) {
	held, leased := a.timers.leases[routing.Timed(id)]
	troubles := []time.Time{a.timers.graced, a.timers.stall.To, a.refusals.lastOf(held.renewer)}
	return held.heardAt, leased && slices.ContainsFunc(troubles, held.heardAt.Before)
}

// leaseEnd returns the end that a deadline is decided by, or the zero time if the lease may not run out in this round.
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
	a.timers.extend(a.State(), id, a.refusals.lastOf(held.renewer).Add(held.length))
	return a.timers.leases[id].end
}
