package notifier

import (
	"cmp"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier/internal/priority"
)

// maxQueueLength applies to each class separately, so that a flood leaves room for more urgent jobs.
const maxQueueLength = 1 << 16

func classOf(job Job) priority.Class {
	switch {
	case job.Type.Pages():
		return priority.Info + 1 - priority.Class(max(job.Severity.Rank(), 1))
	case job.Alert != "":
		return priority.Notice
	}
	return priority.Announcement
}

// queueKey is what the jobs of one queue have in common.
type queueKey struct {
	Destination
	account events.AccountSlug
	// sentAs is the channel whose limits apply.
	sentAs events.Channel
	// bundled is the type of the queue's messages, if they are bundled. A bundle holds messages of one type only.
	bundled   events.MessageType
	address   events.Hash
	connector events.ConnectorID
	post      string
}

// queue holds the jobs for one destination that share the same limits.
type queue struct {
	key     queueKey
	limits  Limits
	account *account
	// ready has the jobs that are not waiting for an earlier job of their chain. sizes counts all jobs, ready or not.
	ready   priority.Queue[*entry]
	sizes   [priority.Classes]int
	running int
	// bundling is nil unless the destination bundles.
	bundling *bundling

	// place is the queue's position in whatever it waits in: the account's runnable queues, a limiter, or the scheduler's alarms.
	place    priority.Item[*queue]
	lastTurn turn
}

// turn is when an attempt started or ended. seq orders it among the jobs and turns of the same instant.
type turn struct {
	at  time.Time
	seq uint64
}

// rankByAge ranks the queue by its first job. Rate limiters serve queues in this order.
func (q *queue) rankByAge() {
	first := q.ready.First()
	q.place.Class = first.Class
	q.place.At = first.At
	q.place.Seq = first.Seq
	q.place.Since = first.Since
}

// rankByTurn is like rankByAge, but sends a queue that has had a connection to the back, so that one team's backlog does not delay another team's page.
func (q *queue) rankByTurn() {
	q.rankByAge()
	if q.lastTurn.seq > q.place.Seq {
		q.place.At, q.place.Seq = q.lastTurn.at, q.lastTurn.seq
	}
}

func (q *queue) full() bool {
	if q.bundling != nil {
		return q.running > 0
	}
	return q.running >= max(q.limits.Concurrency, 1)
}

func (q *queue) empty() bool { return q.sizes == [priority.Classes]int{} }

// take removes the jobs of the next message.
func (q *queue) take(now time.Time) (taken []*entry) {
	limit := 1
	if q.bundling != nil {
		limit = cmp.Or(q.limits.Bundle, maxQueueLength)
	}
	for len(taken) < limit {
		item := q.ready.Next(now)
		if item == nil {
			break
		}
		item.Remove()
		q.ready.Served(item.Class)
		// The following jobs of the same chain can share the message.
		for e := item.Value; e != nil && e.queue == q && len(taken) < limit; e = e.chain.first() {
			e.remove()
			e.chain.sending = true
			taken = append(taken, e)
		}
	}
	return taken
}

// entry is a job in a queue.
type entry struct {
	Job
	class priority.Class
	queue *queue
	chain *chain
	// item is in the queue's ready jobs, if the job is the first of a chain that is not sending.
	item    priority.Item[*entry]
	removed bool
}

func (e *entry) remove() {
	e.removed = true
	e.item.Remove()
	e.queue.sizes[e.class]--
	e.chain.sizes[e.class]--
}

type chainKey struct {
	party   events.Party
	contact events.ContactID
	subject string
}

// chain keeps the messages about one subject to one contact in order, even if they are in different queues.
type chain struct {
	key     chainKey
	entries []*entry
	sizes   [priority.Classes]int
	sending bool
}

func (c *chain) first() *entry {
	for len(c.entries) > 0 && c.entries[0].removed {
		c.entries = c.entries[1:]
	}
	if len(c.entries) == 0 {
		return nil
	}
	return c.entries[0]
}

// class returns the class of the chain's most urgent job, so that this job does not wait at the priority of an earlier job.
func (c *chain) class() (class priority.Class) {
	for c.sizes[class] == 0 {
		class++
	}
	return class
}
