// Package notifier makes the attempts at deliveries. It keeps a queue for each destination, so that
// a dead or slow one delays nobody else. What to send, and whether to try again, is decided elsewhere.
package notifier

import (
	"context"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

const (
	attemptTimeout = 15 * time.Second
	longestQueue   = 1 << 16

	// Only so many attempts start at once, so that a team of 10,000 does not open 10,000 connections.
	// One that has no answer after a moment gives up its place, so hanging receivers hold none.
	startingAttempts = 128
	startingTime     = 25 * time.Millisecond
)

// Outbox is where a job came from.
type Outbox interface {
	// Prepare is called just before an attempt. It reports false if the delivery is no longer wanted.
	Prepare(delivery events.DeliveryID) (Message, bool)
	// Report is called once the attempt has ended. It must not block.
	Report(outcome routing.Outcome)
}

// Destination is one contact of one user.
type Destination struct {
	User    events.UserID
	Contact events.ContactID
	Channel events.Channel
}

// Job asks for one attempt at one delivery.
type Job struct {
	Outbox   Outbox
	Delivery events.DeliveryID
	// Alert keeps order: a destination gets one alert's messages one after the other.
	Alert events.AlertID
}

// Notifier runs jobs. It holds no goroutine for a destination that has nothing to do.
type Notifier struct {
	channels map[events.Channel]Channel
	logger   *slog.Logger
	starting chan struct{}
	ctx      context.Context //nolint:containedctx // It is the notifier's lifetime, not a request's.
	abort    context.CancelFunc
	workers  sync.WaitGroup

	mu     sync.Mutex
	lanes  map[Destination]*lane
	closed bool
}

// New returns a notifier that sends through the given channels.
func New(channels map[events.Channel]Channel, logger *slog.Logger) *Notifier {
	ctx, abort := context.WithCancel(context.Background())
	return &Notifier{
		channels: channels, logger: logger, ctx: ctx, abort: abort,
		starting: make(chan struct{}, startingAttempts), lanes: map[Destination]*lane{},
	}
}

// Enqueue takes a job without blocking. It reports false if the destination's queue is full or
// the notifier has closed; the delivery is then still the caller's to offer again.
func (n *Notifier) Enqueue(to Destination, job Job) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	l := n.lanes[to]
	if n.closed || l != nil && len(l.queue) >= longestQueue {
		return false
	}
	if l == nil {
		l = &lane{busy: map[events.AlertID][]Job{}}
		n.lanes[to] = l
	}
	l.queue = append(l.queue, job)
	if channel := n.channel(to.Channel); l.workers < channel.Concurrency() {
		l.workers++
		n.workers.Go(func() { n.work(to, l, channel) })
	}
	return true
}

// Close takes no more jobs, and works off those it has until the context ends. An attempt that is
// cut short then is not reported, so its delivery stays pending for the next start.
func (n *Notifier) Close(ctx context.Context) {
	n.mu.Lock()
	n.closed = true
	n.mu.Unlock()
	defer n.abort()
	defer context.AfterFunc(ctx, n.abort)()
	n.workers.Wait()
}

func (n *Notifier) work(to Destination, l *lane, channel Channel) {
	var finished events.AlertID
	for {
		n.mu.Lock()
		job, ok := l.next(finished)
		if ok = ok && n.ctx.Err() == nil; !ok {
			if l.workers--; l.workers == 0 {
				delete(n.lanes, to)
			}
		}
		n.mu.Unlock()
		if !ok {
			return
		}
		n.attempt(job, channel)
		finished = job.Alert
	}
}

func (n *Notifier) attempt(job Job, channel Channel) {
	n.starting <- struct{}{}
	makeRoom := time.AfterFunc(startingTime, func() { <-n.starting })
	defer func() {
		if makeRoom.Stop() {
			<-n.starting
		}
	}()
	message, wanted := job.Outbox.Prepare(job.Delivery)
	if !wanted {
		return
	}
	if result := n.send(channel, message); result.Failure == "" || n.ctx.Err() == nil {
		job.Outbox.Report(routing.Outcome{Delivery: job.Delivery, Attempt: message.Attempt, Result: result})
	}
}

func (n *Notifier) send(channel Channel, message Message) (result routing.Result) {
	defer func() {
		// The panic's value is left out, since it might quote the address.
		if recover() != nil {
			n.logger.Error("a channel panicked", "delivery", message.ID, "stack", string(debug.Stack()))
			result = Passing("an error inside Muster")
		}
	}()
	ctx, cancel := context.WithTimeout(n.ctx, attemptTimeout)
	defer cancel()
	return channel.Send(ctx, message)
}

func (n *Notifier) channel(name events.Channel) Channel {
	if channel, ok := n.channels[name]; ok {
		return channel
	}
	return unconfigured{}
}

// unconfigured fails the deliveries that were queued before a restart took their channel away.
type unconfigured struct{}

func (unconfigured) Concurrency() int { return 1 }

func (unconfigured) Send(context.Context, Message) routing.Result {
	return routing.Result{Failure: events.ReasonChannelOff, Detail: "the server is not set up for this channel", Final: true}
}
