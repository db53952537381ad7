package notifier

import (
	"maps"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

type paceKey struct {
	channel   events.Channel
	address   events.Hash
	connector events.ConnectorID
}

// paces has, for each key, when its allowance will be whole again. Unlike a rate.Limiter, it can give a turn back after the fact.
type paces struct {
	mu      sync.Mutex
	wholeAt map[paceKey]time.Time
	pruneAt int
}

// take books a number of turns, or gives them back, and returns how long the last must wait.
func (p *paces) take(key paceKey, pace Pace, turns int) time.Duration {
	if pace == (Pace{}) {
		return 0
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if len(p.wholeAt) >= p.pruneAt {
		maps.DeleteFunc(p.wholeAt, func(_ paceKey, at time.Time) bool { return at.Before(now) })
		p.pruneAt = 2*len(p.wholeAt) + 64
	}
	owed := max(p.wholeAt[key].Sub(now), 0) + time.Duration(turns)*pace.Every
	p.wholeAt[key] = now.Add(owed)
	return owed - time.Duration(pace.Burst)*pace.Every
}

// inTurn makes an attempt once its provider's pace allows. The wait comes before the check that a
// delivery is still wanted, so nobody is sent what was withdrawn meanwhile.
func (n *Notifier) inTurn(channel events.Channel, job Job, jobs func() []Job) (carried int, result routing.Result) {
	limits, address := n.channel(channel).Limits(), paceKey{channel: channel, address: job.Address}
	if job.Connector == "" {
		limits.Connector = Pace{}
	}
	if !n.pause(n.paces.take(address, limits.Address, 1)) ||
		!n.pause(n.paces.take(paceKey{channel: channel, connector: job.Connector}, limits.Connector, 1)) {
		return 0, result
	}
	// What never got to the address does not count against it, or a first retry could be long in coming.
	if carried, result = n.attempt(channel, jobs()); carried == 0 || result.Failure != "" {
		n.paces.take(address, limits.Address, -1)
	}
	return carried, result
}

// pause reports false if the notifier stops first.
func (n *Notifier) pause(wait time.Duration) bool {
	if wait <= 0 {
		return true
	}
	select {
	case <-time.After(wait):
		return true
	case <-n.ctx.Done():
		return false
	}
}
