package notifier

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier/internal/priority"
)

type scope uint8

const (
	perAddress scope = iota
	perConnector
	perChannel
	editsPerConnector
)

type limiterKey struct {
	scope   scope
	channel events.Channel
	// id is the address's digest or the connector's ID.
	id string
}

// limiter is a token bucket for one of a provider's rate limits, with the queues that wait for it. Nothing is reserved
// ahead: a token is taken when a message starts. Unlike a rate.Limiter, it can refund a token afterwards.
type limiter struct {
	key  limiterKey
	rate RateLimit
	// connections limits running. Zero means no limit.
	connections, running int
	// fullAt is when the whole burst is available again.
	fullAt  time.Time
	waiting priority.Queue[*queue]
	alarm   priority.Item[*limiter]
}

func (l *limiter) nextTokenAt() time.Time {
	return l.fullAt.Add(-time.Duration(max(l.rate.Burst-1, 0)) * l.rate.Every)
}

func (l *limiter) busy() bool { return l.connections > 0 && l.running >= l.connections }

func (l *limiter) open(now time.Time) bool { return !l.busy() && !l.nextTokenAt().After(now) }

func (l *limiter) take(now time.Time) {
	l.running++
	l.fullAt = later(l.fullAt, now).Add(l.rate.Every)
}

func (l *limiter) refund() { l.fullAt = l.fullAt.Add(-l.rate.Every) }

// limiters holds the limiters that are in use or still refilling.
type limiters struct {
	byKey map[limiterKey]*limiter
	// alarms orders the limiters by when each can next release a queue, or else be deleted.
	alarms priority.Heap[*limiter]
	seq    uint64
}

// of returns the limiters that apply to a queue's messages.
func (ls *limiters) of(q *queue) (list []*limiter) {
	channel := q.key.sentAs
	if q.key.bundled == events.MessageEdit {
		return []*limiter{ls.get(limiterKey{editsPerConnector, channel, string(q.key.connector)}, q.limits.Edits, 0)}
	}
	if q.limits.Address != (RateLimit{}) {
		list = append(list, ls.get(limiterKey{perAddress, channel, string(q.key.address)}, q.limits.Address, 0))
	}
	if q.limits.Connector != (RateLimit{}) && q.key.connector != "" {
		list = append(list, ls.get(limiterKey{perConnector, channel, string(q.key.connector)}, q.limits.Connector, 0))
	}
	if q.limits.Connections > 0 {
		list = append(list, ls.get(limiterKey{scope: perChannel, channel: channel}, RateLimit{}, q.limits.Connections))
	}
	return list
}

func (ls *limiters) get(key limiterKey, rate RateLimit, connections int) *limiter {
	l := ls.byKey[key]
	if l == nil {
		ls.seq++
		l = &limiter{key: key, rate: rate, connections: connections}
		l.alarm = priority.Item[*limiter]{Value: l, Seq: ls.seq}
		ls.byKey[key] = l
		ls.arm(l)
	}
	return l
}

// arm sets a limiter's alarm. It must be called after every change to the limiter.
func (ls *limiters) arm(l *limiter) {
	l.alarm.Remove()
	hasWaiters := l.waiting.First() != nil
	switch {
	case hasWaiters && !l.busy():
		l.alarm.At = l.nextTokenAt()
	case l.running == 0:
		l.alarm.At = l.fullAt
	default:
		// The limiter is armed again when an attempt ends.
		return
	}
	ls.alarms.Push(&l.alarm)
}

// release returns the next waiting queue of each limiter that has a token.
func (ls *limiters) release(now time.Time) (released []*queue) {
	var due []*limiter
	for alarm := ls.alarms.First(); alarm != nil && !alarm.At.After(now); alarm = ls.alarms.First() {
		alarm.Remove()
		due = append(due, alarm.Value)
	}
	for _, l := range due {
		next := l.waiting.Next(now)
		if next != nil {
			next.Remove()
			released = append(released, next.Value)
		} else if l.running == 0 && !l.fullAt.After(now) {
			delete(ls.byKey, l.key)
			continue
		}
		ls.arm(l)
	}
	return released
}
