package engine

import (
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Limit names the limit for which a request with alerts was rejected.
type Limit string

// The limits.
const (
	RefusedQuota      Limit = "quota"
	RefusedOverload   Limit = "overload"
	RefusedDeliveries Limit = "deliveries"
	RefusedPending    Limit = "pending_deliveries"
	RefusedBacklog    Limit = "backlog"
)

// Limits lists every limit.
func Limits() []Limit {
	return []Limit{RefusedQuota, RefusedOverload, RefusedDeliveries, RefusedPending, RefusedBacklog}
}

const logRefusalsEvery = time.Minute

// refusalCounter counts and logs rejections, which otherwise only the sender would see.
type refusalCounter struct {
	mu       sync.Mutex
	counts   map[Limit]int
	loggedAt map[loggedRefusal]time.Time
}

type loggedRefusal struct {
	actor events.Actor
	limit Limit
}

// Refusals returns how many requests this server has refused for a limit.
func (e *Engine) Refusals(limit Limit) int {
	e.refused.mu.Lock()
	defer e.refused.mu.Unlock()
	return e.refused.counts[limit]
}

// Refuse counts a refusal and returns it. It logs at most one refusal a minute for each actor and limit.
func (c Caller) Refuse(limit Limit, refusal error) error {
	t := &c.Account.engine.refused
	key := loggedRefusal{c.Credential.Actor, limit}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts[limit]++
	if time.Since(t.loggedAt[key]) >= logRefusalsEvery {
		t.loggedAt[key] = time.Now()
		name := key.actor.ID
		if source := c.Account.State().Sources.Get(key.actor.Source()); source != nil {
			name = source.Slug
		}
		c.Account.logger.Warn("alerts are being refused", string(key.actor.Type), name, "limit", limit)
	}
	return refusal
}
