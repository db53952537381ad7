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

// freshFor is how long a count is cached. Without a change of configuration, findings change only when a gap enters the look-ahead.
const freshFor = time.Minute

// FindingCounter counts the findings of all accounts, for a metric. It checks an account again only after a change, or after a minute.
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
func (c *FindingCounter) Observe(change engine.Change) {
	if slices.ContainsFunc(change.Events, projections.Configures) {
		c.changed.Store(change.Account, true)
	}
}

// Counts returns how many findings there are of each kind.
func (c *FindingCounter) Counts() map[Kind]int {
	c.mu.Lock()
	defer c.mu.Unlock()
	total := map[Kind]int{}
	led := map[events.AccountSlug]counted{}
	for _, account := range c.Engine.Accounts() {
		known := c.counts[account.Slug()]
		if _, changed := c.changed.LoadAndDelete(account.Slug()); changed || time.Since(known.at) > freshFor {
			known = c.count(account.State())
		}
		led[account.Slug()] = known
		for kind, count := range known.kinds {
			total[kind] += count
		}
	}
	c.counts = led
	return total
}

func (c *FindingCounter) count(state *projections.State) counted {
	result := counted{time.Now(), map[Kind]int{}}
	// A deleted account has no owner.
	if owner, err := commands.NewLookup(state, commands.AsUser(state.Account.Owner), result.at); err == nil {
		for _, finding := range Check(views.For{Lookup: owner, Vault: c.Vault}, c.Server) {
			result.kinds[Kind{finding.Code, finding.Level}]++
		}
	}
	return result
}
