package engine

import (
	"context"
	"maps"
	"time"

	"github.com/muster-oncall/muster/events"
)

const (
	outageAfter = 30 * time.Second
	// An outage ends only after the account has been healthy for outageSettleTime, so that a flapping link does not page repeatedly.
	outageSettleTime  = 5 * time.Second
	checkOutagesEvery = time.Second
)

// outageCause is the reason why an account cannot accept alerts.
type outageCause int

const (
	noOutage outageCause = iota
	diskAtReserve
	logUnwritable
)

// outageWatcher times outages by the monotonic clock, so a change of the wall clock neither starts nor ends an outage.
type outageWatcher struct {
	engine  *Engine
	outages map[events.AccountSlug]*outage
	// ended has the outages whose last messages are still being sent.
	ended map[events.AccountSlug]*outage

	store      OutageStore
	saved      []byte
	saveFailed bool
	// unresumed has the previous process's outages whose accounts are not loaded yet.
	unresumed map[events.AccountSlug]outageRecord
}

// WatchOutages notifies each account's fallback, without using the log, when the account stops accepting alerts and when it
// recovers. logReachable detects an outage for an idle account, which has no writes that could fail.
func (e *Engine) WatchOutages(ctx context.Context, logReachable func() bool, store OutageStore) {
	w := &outageWatcher{engine: e, store: store, outages: map[events.AccountSlug]*outage{}, ended: map[events.AccountSlug]*outage{}}
	w.load()
	ticker := time.NewTicker(checkOutagesEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			w.resumeSaved(ctx)
			w.check(w.serverCause(logReachable), outageSettleTime)
		case <-ctx.Done():
			w.stop(w.serverCause(logReachable))
			return
		}
	}
}

func (w *outageWatcher) serverCause(logReachable func() bool) outageCause {
	diskLow := w.engine.options.Env.DiskLow
	switch {
	case !logReachable():
		return logUnwritable
	case diskLow != nil && diskLow():
		return diskAtReserve
	}
	return noOutage
}

// causeFor returns an account's cause of outage. account is nil if it has moved to another node, and then only this server's health is known.
func causeFor(account *Account, server outageCause) outageCause {
	if account != nil && account.failing.Load() && !account.LostLeadership() {
		return logUnwritable
	}
	return server
}

func (w *outageWatcher) check(server outageCause, settle time.Duration) {
	now := time.Now()
	w.engine.mu.RLock()
	for slug, account := range w.engine.accounts {
		if w.outages[slug] == nil && causeFor(account, server) != noOutage {
			w.outages[slug] = &outage{account: account, began: now}
		}
	}
	w.engine.mu.RUnlock()
	for slug, o := range w.outages {
		account := w.engine.Leading(slug)
		if account != nil {
			o.account = account
		}
		cause := causeFor(account, server)
		switch {
		case !o.declared() && (cause == noOutage || account == nil || account.LostLeadership() || !account.State().Exists()):
			delete(w.outages, slug)
		case cause != noOutage:
			w.continueOutage(o, cause, now)
		case o.healthySince.IsZero() && settle > 0:
			o.healthySince = now
		case now.Sub(o.healthySince) >= settle:
			o.end(now)
			w.ended[slug] = o
			delete(w.outages, slug)
		}
	}
	maps.DeleteFunc(w.ended, func(_ events.AccountSlug, o *outage) bool { return !o.sendResolutions(now) })
	w.save()
}

func (w *outageWatcher) continueOutage(o *outage, cause outageCause, now time.Time) {
	o.healthySince = time.Time{}
	if !o.declared() && now.Sub(o.began) >= outageAfter {
		// Withdraw the previous outage's resolution notices, so that none arrives after the page for this outage.
		if last := w.ended[o.account.slug]; last != nil {
			last.withdraw()
			delete(w.ended, o.account.slug)
		}
		o.declare(cause, now)
	}
	o.sendPages(now)
}

// stop ends the outages that were only waiting to settle. The other outages continue, so no resolution is sent for them.
func (w *outageWatcher) stop(server outageCause) { w.check(server, 0) }
