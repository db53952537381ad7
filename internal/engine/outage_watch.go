package engine

import (
	"context"
	"maps"
	"time"

	"github.com/muster-oncall/muster/events"
)

const (
	outageAfter = 30 * time.Second
	// An outage is over once all has been well for this long, so that a flapping link does not page again and again.
	outageSettles     = 5 * time.Second
	checkOutagesEvery = time.Second
)

// trouble is why an account cannot take alerts.
type trouble int

const (
	noTrouble trouble = iota
	diskAtReserve
	logUnwritable
)

// outageWatch times outages by the monotonic clock, so setting the wall clock neither starts nor ends one.
type outageWatch struct {
	engine  *Engine
	outages map[events.AccountSlug]*outage
	// ended has the outages whose last messages are still being sent.
	ended map[events.AccountSlug]*outage

	store      OutageStore
	saved      []byte
	saveFailed bool
	// unresumed has the last process's outages whose accounts have not been read yet.
	unresumed map[events.AccountSlug]outageRecord
}

// WatchOutages tells each account's fallback, outside the log, when the account cannot take alerts and when it can again.
// logReachable stands in for the failed writes that an idle account does not have.
func (e *Engine) WatchOutages(ctx context.Context, logReachable func() bool, store OutageStore) {
	w := &outageWatch{engine: e, store: store, outages: map[events.AccountSlug]*outage{}, ended: map[events.AccountSlug]*outage{}}
	w.load()
	ticker := time.NewTicker(checkOutagesEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			w.resumeSaved(ctx)
			w.check(w.serverTrouble(logReachable), outageSettles)
		case <-ctx.Done():
			w.stop(w.serverTrouble(logReachable))
			return
		}
	}
}

func (w *outageWatch) serverTrouble(logReachable func() bool) trouble {
	switch diskLow := w.engine.options.Env.DiskLow; {
	case !logReachable():
		return logUnwritable
	case diskLow != nil && diskLow():
		return diskAtReserve
	}
	return noTrouble
}

// troubleOf takes a nil account for one that has gone to another node. All that is known of it then is how this node is doing.
func troubleOf(account *Account, server trouble) trouble {
	if account != nil && account.failing.Load() && !account.LostLeadership() {
		return logUnwritable
	}
	return server
}

func (w *outageWatch) check(server trouble, settle time.Duration) {
	now := time.Now()
	w.engine.mu.RLock()
	for slug, account := range w.engine.accounts {
		if w.outages[slug] == nil && troubleOf(account, server) != noTrouble {
			w.outages[slug] = &outage{account: account, began: now}
		}
	}
	w.engine.mu.RUnlock()
	for slug, o := range w.outages {
		account := w.engine.Leading(slug)
		if account != nil {
			o.account = account
		}
		cause := troubleOf(account, server)
		switch {
		case !o.declared() && (cause == noTrouble || account == nil || account.LostLeadership() || !account.State().Exists()):
			delete(w.outages, slug)
		case cause != noTrouble:
			w.goOn(o, cause, now)
		case o.wellSince.IsZero() && settle > 0:
			o.wellSince = now
		case now.Sub(o.wellSince) >= settle:
			o.end(now)
			w.ended[slug] = o
			delete(w.outages, slug)
		}
	}
	maps.DeleteFunc(w.ended, func(_ events.AccountSlug, o *outage) bool { return !o.sendResolutions(now) })
	w.save()
}

func (w *outageWatch) goOn(o *outage, cause trouble, now time.Time) {
	o.wellSince = time.Time{}
	if !o.declared() && now.Sub(o.began) >= outageAfter {
		// Nobody may hear that the last outage is over after they have been told of this one.
		if last := w.ended[o.account.slug]; last != nil {
			last.withdraw()
			delete(w.ended, o.account.slug)
		}
		o.declare(cause, now)
	}
	o.sendPages(now)
}

// stop ends the outages that were only waiting to settle. A stop does not end the others, so nobody is told that it has.
func (w *outageWatch) stop(server trouble) { w.check(server, 0) }
