package notifier

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier/internal/priority"
)

const (
	// Only so many attempts start at once, so that a large team's pages reuse connections, and urgent ones get the CPU.
	// One that has no answer after a moment gives up its place, so hanging receivers hold none.
	startingAttempts = 128
	startingTime     = 25 * time.Millisecond

	// An account may hold this many times the connections that are free. So it never takes the last,
	// and its critical pages find some when its other messages have taken all that they may.
	accountShare  = 2
	criticalShare = 4
	// An account's queues divide this fraction of all connections for attempts beyond the first of each.
	parallelFraction = 8
)

// account is what one account has waiting and under way.
type account struct {
	slug events.AccountSlug
	// runnable has the queues that wait only for a connection, as far as is known.
	runnable priority.Queue[*queue]
	queues   int
	// sending counts the queues that have attempts under way, and running those attempts.
	sending, running int
}

// connections bounds the attempts under way, and shares them between accounts and destinations.
type connections struct {
	most, running int
	accounts      map[events.AccountSlug]*account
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
		if best == nil || a.running < best.Value.account.running || a.running == best.Value.account.running && item.Older(best) {
			best = item
		}
	}
	if best == nil {
		return nil
	}
	best.Remove()
	return best.Value
}

func (c *connections) admits(a *account) bool {
	share := accountShare
	if a.runnable.Has(priority.Critical) {
		share = criticalShare
	}
	return a.running < share*(c.most-c.running)
}

// withinShare reports whether a queue may start another attempt beside those that it has under way.
func (c *connections) withinShare(q *queue) bool {
	a, parallel := q.account, c.most/parallelFraction
	return q.running == 0 || a.running-a.sending < parallel && q.running <= parallel/a.sending
}

// roomAt returns when another attempt may start, or the zero time if one may now.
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
