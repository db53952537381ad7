// Package emergency follows the pages that Pushover repeats. It cancels the repeats once none of a message's alerts needs an answer from
// its recipient, and acknowledges the alerts once the recipient has answered in Pushover's app.
//
// It goes by the state, and not by notices: a silence, a hand-over or a removal sends no notice, and a notice may be about only a part of a bundle.
// What it remembers is rebuilt from the read models when a server takes over an account. A cancellation can therefore be sent twice, which is harmless.
package emergency

import (
	"context"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/pushover"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const checkEvery = 500 * time.Millisecond

// Tracker has a goroutine for each account with an emergency, so that one account's connector cannot delay another's.
type Tracker struct {
	Engine *engine.Engine
	Models *readmodel.Models
	Vault  commands.Vault
	// Transport applies the address guard.
	Transport http.RoundTripper
	Logger    *slog.Logger

	mu       sync.Mutex
	accounts map[events.AccountSlug]*account
	// start is nil unless Run is running.
	start func(events.AccountSlug, *account)
}

// account is guarded by the tracker's lock.
type account struct {
	// committed has the pages that the account's goroutine has yet to add to its ledger.
	committed []committedPage
	// incomplete means that an earlier leader may have sent emergencies.
	incomplete bool
}

type committedPage struct {
	page  *projections.Delivery
	state *projections.State
}

// Observe is an [engine.Observer].
func (t *Tracker) Observe(change engine.Change) {
	if change.Before.ConnectorFor(anyContact) == nil {
		return
	}
	slug := change.State.Account.Slug
	for _, e := range change.Events {
		switch e.Data.(type) {
		case events.WriterChanged:
			t.takeOver(change.State)
		case events.DeliverySucceeded, events.DeliveryDeferred, events.DeliveryFailed, events.DeliveryCancelled:
			// Only an emergency gets a receipt.
			if page := change.Delivery(e); page != nil && mayRepeat(page) && (page.Reference != "" || page.Unconfirmed) {
				t.update(slug, func(a *account) { a.committed = append(a.committed, committedPage{page, change.Before}) })
			}
		}
	}
}

func mayRepeat(page *projections.Delivery) bool {
	return page.Channel == pushover.Name && page.Message.Pages() && (page.State == events.DeliveryStateDelivered || page.Unconfirmed)
}

func (t *Tracker) takeOver(state *projections.State) {
	if state.ConnectorFor(anyContact) != nil {
		t.update(state.Account.Slug, func(a *account) { a.incomplete = true })
	}
}

func (t *Tracker) update(slug events.AccountSlug, change func(*account)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	a := t.accounts[slug]
	if a == nil {
		a = &account{}
		if t.accounts == nil {
			t.accounts = map[events.AccountSlug]*account{}
		}
		t.accounts[slug] = a
		if t.start != nil {
			t.start(slug, a)
		}
	}
	change(a)
}

// Run follows the emergencies until the context ends. Call it once the engine leads its first accounts.
func (t *Tracker) Run(ctx context.Context) {
	for _, led := range t.Engine.Accounts() {
		t.takeOver(led.State())
	}
	var running sync.WaitGroup
	t.mu.Lock()
	t.start = func(slug events.AccountSlug, a *account) { running.Go(func() { t.follow(ctx, slug, a) }) }
	for slug, a := range t.accounts {
		t.start(slug, a)
	}
	t.mu.Unlock()
	<-ctx.Done()
	t.mu.Lock()
	t.start = nil
	t.mu.Unlock()
	running.Wait()
}

// follow ends when the account has no emergency left, or another node leads it.
func (t *Tracker) follow(ctx context.Context, slug events.AccountSlug, a *account) {
	messages := ledger{}
	for {
		select {
		case <-time.After(checkEvery):
		case <-ctx.Done():
			return
		}
		t.mu.Lock()
		led, work := t.Engine.Leading(slug), *a
		*a = account{}
		if led == nil || len(messages)+len(work.committed) == 0 && !work.incomplete {
			delete(t.accounts, slug)
			t.mu.Unlock()
			return
		}
		t.mu.Unlock()
		for _, committed := range work.committed {
			messages.add(committed.state, committed.page, time.Now())
		}
		// While the database is down, each check tries again.
		if work.incomplete && t.recall(ctx, led.State(), messages) != nil {
			t.takeOver(led.State())
		}
		t.cancelDue(ctx, led.State(), messages)
		t.pollNext(ctx, led, messages)
	}
}
