package notifier

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier/internal/priority"
	"github.com/muster-oncall/muster/routing"
)

// scheduler decides which message starts next. It reads no clock and starts no goroutine, and the notifier's lock guards it.
//
// A queue with a ready job waits in exactly one place: for the gap between bundles to end, for a limiter, or for a connection. When it
// gets a connection, all its limiters must have a token. Otherwise it waits for the first limiter without a token.
type scheduler struct {
	limitsOf    func(events.Channel) Limits
	queues      map[queueKey]*queue
	chains      map[chainKey]*chain
	entries     map[events.DeliveryID]*entry
	limiters    limiters
	connections connections
	// alarms has the bundling queues that wait for a gap to end, or to be deleted.
	alarms priority.Heap[*queue]
	seq    uint64
	// closing means that the gaps between bundles are skipped.
	closing bool
}

// batch is the jobs of one attempt.
type batch struct {
	queue    *queue
	entries  []*entry
	limiters []*limiter
	started  time.Time
	starting priority.Item[*batch]
	// leftOver is the most urgent class that did not fit, or priority.Classes.
	leftOver priority.Class
	// carried counts the jobs that were still wanted, once the attempt has been made.
	carried [priority.Classes]int
}

func newScheduler(limitsOf func(events.Channel) Limits, maxConnections int) *scheduler {
	return &scheduler{
		limitsOf:    limitsOf,
		queues:      map[queueKey]*queue{},
		chains:      map[chainKey]*chain{},
		entries:     map[events.DeliveryID]*entry{},
		limiters:    limiters{byKey: map[limiterKey]*limiter{}},
		connections: connections{limit: maxConnections, accounts: map[events.AccountSlug]*account{}, waiting: map[*account]struct{}{}},
	}
}

// add reports false if the job's queue is full.
func (s *scheduler) add(to Destination, job Job, now time.Time) bool {
	q := s.queueFor(to, job)
	class := classOf(job)
	if q.sizes[class] >= maxQueueLength {
		return false
	}
	s.seq++
	e := &entry{Job: job, class: class, queue: q, chain: s.chainFor(to, job)}
	e.item = priority.Item[*entry]{Value: e, At: now, Seq: s.seq, Since: now}
	e.chain.entries = append(e.chain.entries, e)
	e.chain.sizes[class]++
	q.sizes[class]++
	s.entries[job.Delivery] = e
	if next := s.advance(e.chain); next != nil {
		s.place(next, now)
	}
	return true
}

func (s *scheduler) queueFor(to Destination, job Job) *queue {
	key := queueKey{Destination: to, account: job.Account, sentAs: to.Channel, address: job.Address, connector: job.Connector, post: job.Post}
	if !job.Type.Pages() {
		key.sentAs = cmp.Or(s.limitsOf(to.Channel).NoticesAs, to.Channel)
	}
	if to.Bundle {
		key.bundled = job.Type
	}
	q := s.queues[key]
	if q == nil {
		q = &queue{key: key, limits: s.limitsOf(key.sentAs), account: s.connections.join(job.Account)}
		q.place.Value = q
		if to.Bundle {
			q.bundling = &bundling{}
		}
		s.queues[key] = q
	}
	return q
}

func (s *scheduler) chainFor(to Destination, job Job) *chain {
	key := chainKey{to.Party, to.Contact, cmp.Or(job.Subject, string(job.Alert), string(job.Delivery))}
	c := s.chains[key]
	if c == nil {
		c = &chain{key: key}
		s.chains[key] = c
	}
	return c
}

func (s *scheduler) withdraw(id events.DeliveryID, now time.Time) {
	e := s.entries[id]
	if e == nil {
		return
	}
	delete(s.entries, id)
	e.remove()
	if next := s.advance(e.chain); next != nil {
		s.place(next, now)
	}
	s.place(e.queue, now)
}

// advance must be called after every change to a chain. If a job becomes ready, it returns that job's queue.
func (s *scheduler) advance(c *chain) *queue {
	first := c.first()
	switch {
	case c.sending:
		return nil
	case first == nil:
		delete(s.chains, c.key)
		return nil
	}
	first.item.Remove()
	first.item.Class = c.class()
	first.queue.ready.Push(&first.item)
	return first.queue
}

// place moves a queue to where it has to wait. It must be called after every change to the queue.
func (s *scheduler) place(q *queue, now time.Time) {
	q.place.Remove()
	first := q.ready.First()
	if first == nil {
		s.forgetIfIdle(q, now)
		return
	}
	if q.full() {
		return
	}
	q.place.Seq = first.Seq
	if q.bundling != nil {
		if due := s.bundleDue(q); due.After(now) {
			q.place.At = due
			s.alarms.Push(&q.place)
			return
		}
	}
	s.connections.wait(q)
}

func (s *scheduler) bundleDue(q *queue) time.Time {
	if s.closing {
		return q.bundling.pauseEnd
	}
	return q.bundling.dueAt(&q.ready)
}

func (s *scheduler) forgetIfIdle(q *queue, now time.Time) {
	if q.running > 0 || !q.empty() {
		return
	}
	if q.bundling != nil && q.bundling.forgetAt().After(now) {
		q.place.At = q.bundling.forgetAt()
		s.alarms.Push(&q.place)
		return
	}
	delete(s.queues, q.key)
	s.connections.leave(q.account)
}

// next starts a message, or returns nil if no message may start now.
func (s *scheduler) next(now time.Time) *batch {
	for alarm := s.alarms.First(); alarm != nil && !alarm.At.After(now); alarm = s.alarms.First() {
		s.place(alarm.Value, now)
	}
	for s.connections.roomAt(now).IsZero() {
		released := s.limiters.release(now)
		for _, q := range released {
			s.connections.wait(q)
		}
		q := s.connections.next(now)
		if q == nil && len(released) == 0 {
			return nil
		}
		// A queue that is past its share is placed again when one of its attempts ends.
		if q == nil || !s.connections.withinShare(q) {
			continue
		}
		limiters := s.limiters.of(q)
		closed := slices.IndexFunc(limiters, func(l *limiter) bool { return !l.open(now) })
		if closed < 0 {
			return s.start(q, limiters, now)
		}
		q.rankByAge()
		limiters[closed].waiting.Push(&q.place)
		s.limiters.arm(limiters[closed])
	}
	return nil
}

func (s *scheduler) start(q *queue, limiters []*limiter, now time.Time) *batch {
	q.account.runnable.Served(q.place.Class)
	for _, l := range limiters {
		l.take(now)
		l.waiting.Served(q.place.Class)
		s.limiters.arm(l)
	}
	b := &batch{queue: q, entries: q.take(now), limiters: limiters, started: now, leftOver: priority.Classes}
	if first := q.ready.First(); first != nil {
		b.leftOver = first.Class
	}
	for _, e := range b.entries {
		// A node that has lost an account and taken it again has two jobs for one delivery.
		if s.entries[e.Delivery] == e {
			delete(s.entries, e.Delivery)
		}
	}
	s.sendToBack(q, now)
	s.connections.open(b)
	s.place(q, now)
	return b
}

func (s *scheduler) sendToBack(q *queue, now time.Time) {
	s.seq++
	q.lastTurn = turn{now, s.seq}
}

func (s *scheduler) finish(b *batch, result routing.Result, now time.Time) {
	sent := b.carried != [priority.Classes]int{}
	for _, l := range b.limiters {
		l.running--
		// A failed attempt does not count against its address's limit, or the first retry could be delayed for long.
		if !sent || result.Failure != "" && l.key.scope == perAddress {
			l.refund()
		}
		s.limiters.arm(l)
	}
	if b.queue.bundling != nil {
		b.queue.bundling.record(b, result, now)
	}
	for _, e := range b.entries {
		e.chain.sending = false
		if next := s.advance(e.chain); next != nil && next != b.queue {
			s.place(next, now)
		}
	}
	s.connections.close(b)
	// Send the queue to the back again, or a hanging receiver would overtake the queues that waited for its connection.
	s.sendToBack(b.queue, now)
	s.place(b.queue, now)
}

// wakeAt returns when next must be called again if nothing else changes, or the zero time.
func (s *scheduler) wakeAt(now time.Time) time.Time {
	at := s.connections.roomAt(now)
	if !at.IsZero() {
		return at
	}
	if alarm := s.alarms.First(); alarm != nil {
		at = alarm.At
	}
	if alarm := s.limiters.alarms.First(); alarm != nil && (at.IsZero() || alarm.At.Before(at)) {
		at = later(alarm.At, now)
	}
	return at
}

// close ends the gaps between bundles.
func (s *scheduler) close(now time.Time) {
	s.closing = true
	for _, q := range s.queues {
		s.place(q, now)
	}
}

// drained reports whether nothing is left to send, except in queues that are paused after a failure.
func (s *scheduler) drained(now time.Time) bool {
	if s.connections.running > 0 {
		return false
	}
	for _, q := range s.queues {
		paused := q.bundling != nil && q.bundling.pauseEnd.After(now)
		if q.ready.First() != nil && !paused {
			return false
		}
	}
	return true
}
