package notifier

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier/internal/priority"
)

const (
	// At most startingAttempts attempts start at once, so that a large team's pages reuse connections, and urgent pages get the
	// CPU. An attempt stops counting after startingTime, so that hanging receivers do not block new attempts.
	startingAttempts = 128
	startingTime     = 25 * time.Millisecond

	// An account may hold accountShare times the number of free connections, so it never takes the last connection. The higher
	// criticalShare leaves room for its critical pages when its other messages have used their share.
	accountShare  = 2
	criticalShare = 4
	// Beyond the first attempt of each queue, an account's queues share 1/parallelFraction of all connections.
	parallelFraction = 8
)

// account tracks one account's queues and attempts in flight.
type account struct {
	slug events.AccountSlug
	// runnable has the queues that wait for a connection. Their rate limits are checked when they get one.
	runnable priority.Queue[*queue]
	queues   int
	// sending counts the queues with attempts in flight, and running counts those attempts.
	sending, running int
}

// connections limits the attempts in flight, and shares them fairly between accounts and destinations.
type connections struct {
	limit, running int
	accounts       map[events.AccountSlug]*account
	// waiting has the accounts that may have runnable queues.
	waiting map[*account]struct{}
	// starting has the attempts that began less than startingTime ago.
	starting      priority.Heap[*batch]
	startingCount int
}

func (c *connections) join(slug events.AccountSlug) *account {
	a := c.accounts[slug]
	if a == nil {
		a = &account{slug: slug}
		c.accounts[slug] = a
	}
	a.queues++
	return a
}

func (c *connections) leave(a *account) {
	a.queues--
	if a.queues == 0 {
		delete(c.accounts, a.slug)
	}
}

func (c *connections) wait(q *queue) {
	q.rankByTurn()
	q.account.runnable.Push(&q.place)
	c.waiting[q.account] = struct{}{}
}

// next removes and returns the next queue of the account that holds the fewest connections, or nil.
func (c *connections) next(now time.Time) *queue {
	var best *priority.Item[*queue]
	for a := range c.waiting {
		item := a.runnable.Next(now)
		if item == nil {
			delete(c.waiting, a)
			continue
		}
		if !c.admits(a) {
			continue
		}
		if best == nil || goesBefore(item, best) {
			best = item
		}
	}
	if best == nil {
		return nil
	}
	best.Remove()
	return best.Value
}

// goesBefore prefers the queue whose account holds fewer connections, and then the older queue.
func goesBefore(item, other *priority.Item[*queue]) bool {
	running, otherRunning := item.Value.account.running, other.Value.account.running
	if running != otherRunning {
		return running < otherRunning
	}
	return item.Older(other)
}

func (c *connections) admits(a *account) bool {
	share := accountShare
	if a.runnable.Has(priority.Critical) {
		share = criticalShare
	}
	return a.running < share*(c.limit-c.running)
}

// withinShare reports whether a queue may start another attempt besides those it has in flight.
func (c *connections) withinShare(q *queue) bool {
	if q.running == 0 {
		return true
	}
	a := q.account
	parallel := c.limit / parallelFraction
	extraAttempts := a.running - a.sending
	return extraAttempts < parallel && q.running <= parallel/a.sending
}

// roomAt returns when another attempt may start, or the zero time if it may start now.
func (c *connections) roomAt(now time.Time) time.Time {
	if c.startingCount < startingAttempts {
		return time.Time{}
	}
	oldest := c.starting.First()
	if end := oldest.At.Add(startingTime); end.After(now) {
		return end
	}
	oldest.Remove()
	c.startingCount--
	return time.Time{}
}

func (c *connections) open(b *batch) {
	q := b.queue
	if q.running == 0 {
		q.account.sending++
	}
	q.running++
	q.account.running++
	c.running++
	b.starting = priority.Item[*batch]{Value: b, At: b.started}
	c.starting.Push(&b.starting)
	c.startingCount++
}

func (c *connections) close(b *batch) {
	q := b.queue
	q.running--
	q.account.running--
	c.running--
	if q.running == 0 {
		q.account.sending--
	}
	if b.starting.Queued() {
		b.starting.Remove()
		c.startingCount--
	}
}
