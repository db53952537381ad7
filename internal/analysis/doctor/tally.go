package doctor

import (
	"slices"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// Findings change with the clock only as a gap comes into view.
const freshFor = time.Minute

// FindingCounter counts the findings of all accounts, for a metric. It examines an account again only after a change, or a minute.
type FindingCounter struct {
	Engine *engine.Engine
	Server Server
	Vault  commands.Vault

	mu     sync.Mutex
	counts map[events.AccountSlug]counted
	// changed has the accounts whose configuration is newer than their count.
	changed sync.Map
}

type counted struct {
	at    time.Time
	kinds map[Kind]int
}

// Kind is what findings are counted by.
type Kind struct {
	Code  Code
	Level Level
}

// Observe is an [engine.Observer].
func (t *FindingCounter) Observe(change engine.Change) {
	if slices.ContainsFunc(change.Events, projections.Configures) {
		t.changed.Store(change.Account, true)
	}
}

// Counts returns how many findings there are of each kind.
func (t *FindingCounter) Counts() map[Kind]int {
	t.mu.Lock()
	defer t.mu.Unlock()
	total, led := map[Kind]int{}, map[events.AccountSlug]counted{}
	for _, account := range t.Engine.Accounts() {
		known := t.counts[account.Slug()]
		if _, changed := t.changed.LoadAndDelete(account.Slug()); changed || time.Since(known.at) > freshFor {
			known = t.count(account.State())
		}
		led[account.Slug()] = known
		for kind, count := range known.kinds {
			total[kind] += count
		}
	}
	t.counts = led
	return total
}

func (t *FindingCounter) count(state *projections.State) counted {
	result := counted{time.Now(), map[Kind]int{}}
	// A deleted account has no owner.
	if owner, err := commands.NewLookup(state, commands.AsUser(state.Account.Owner), result.at); err == nil {
		for _, finding := range Check(views.For{Lookup: owner, Vault: t.Vault}, t.Server) {
			result.kinds[Kind{finding.Code, finding.Level}]++
		}
	}
	return result
}
