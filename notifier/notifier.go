// Package notifier makes the attempts at deliveries. It sends the most urgent first, within the providers' limits,
// and a dead or slow destination delays nobody else. What to send, and whether to try again, is decided elsewhere.
package notifier

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier/internal/fdlimit"
	"github.com/muster-oncall/muster/routing"
)

// Outbox is where a job came from.
type Outbox interface {
	// Prepare is called just before an attempt. It reports false if the delivery is no longer wanted.
	Prepare(delivery events.DeliveryID) (Message, bool)
	// Report is called once the attempt has ended. It must not block.
	Report(outcome routing.Outcome)
}

// Destination is one contact of one user or team.
type Destination struct {
	Party   events.Party
	Contact events.ContactID
	Channel events.Channel
	// Bundle lets one message carry many deliveries.
	Bundle bool
}

// Job asks for one attempt at one delivery.
type Job struct {
	Outbox   Outbox
	Delivery events.DeliveryID
	// Alert is empty for an announcement.
	Alert events.AlertID
	// Subject keeps order: a contact gets the messages about one subject one after the other. Empty means the alert.
	Subject string
	// Type and Severity give the job its priority.
	Type     events.MessageType
	Severity events.Severity
	// Address and Connector tell which jobs share a provider's rate limit.
	Address   events.Hash
	Connector events.ConnectorID
	// Account tells which jobs share one account's part of the connections.
	Account events.AccountSlug
}

// Request is a job with its destination.
type Request struct {
	To  Destination
	Job Job
}

// Notifier runs jobs. It has a goroutine for each attempt under way, and none for what waits.
type Notifier struct {
	channels map[events.Channel]Channel
	logger   *slog.Logger
	ctx      context.Context //nolint:containedctx // It is the notifier's lifetime, not a request's.
	abort    context.CancelFunc
	workers  workerPool

	mu        sync.Mutex
	scheduler *scheduler
	timer     *time.Timer
	// underway has the messages that a provider may call back about before their attempt has ended.
	underway map[events.DeliveryID]chan struct{}
}

// New returns a notifier that sends through the given channels.
func New(channels map[events.Channel]Channel, logger *slog.Logger) *Notifier {
	ctx, abort := context.WithCancel(context.Background())
	n := &Notifier{
		channels: channels, logger: logger, ctx: ctx, abort: abort,
		workers: workerPool{idle: make(chan func()), stopped: ctx.Done()}, underway: map[events.DeliveryID]chan struct{}{},
	}
	n.scheduler = newScheduler(func(name events.Channel) Limits { return n.channel(name).Limits() }, fdlimit.Active())
	return n
}

// Enqueue takes a job without blocking. It reports false if the destination's queue is full or
// the notifier has closed; the delivery is then still the caller's to offer again.
func (n *Notifier) Enqueue(to Destination, job Job) bool {
	return len(n.Update(nil, []Request{{to, job}})) == 0
}

// Update drops the withdrawn jobs that have not started, and takes new ones as Enqueue does. It starts
// none before it has all, so that the most urgent gets the next turn. It returns those that it did not take.
func (n *Notifier) Update(withdrawn []events.DeliveryID, requests []Request) (refused []events.DeliveryID) {
	n.change(func(now time.Time) {
		for _, id := range withdrawn {
			n.scheduler.withdraw(id, now)
		}
		for _, r := range requests {
			if n.scheduler.closing || !n.scheduler.add(r.To, r.Job, now) {
				refused = append(refused, r.Job.Delivery)
			}
		}
	})
	return refused
}

// Close takes no more jobs, and works off those it has until the context ends. An attempt that is
// cut short then is not reported, so its delivery stays pending for the next start.
func (n *Notifier) Close(ctx context.Context) {
	defer context.AfterFunc(ctx, n.abort)()
	n.change(n.scheduler.close)
	<-n.ctx.Done()
	// This stops the timer, and no attempt starts after it.
	n.change(func(time.Time) {})
	n.workers.tasks.Wait()
}

// change applies a change to the scheduler, and starts whatever may start after it.
func (n *Notifier) change(apply func(now time.Time)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	now := time.Now()
	apply(now)
	if n.scheduler.closing && n.scheduler.drained(now) {
		n.abort()
	}
	if n.ctx.Err() != nil {
		n.setTimer(time.Time{})
		return
	}
	for b := n.scheduler.next(now); b != nil; b = n.scheduler.next(now) {
		n.run(b)
	}
	n.setTimer(n.scheduler.wakeAt(now))
}

func (n *Notifier) run(b *batch) {
	n.workers.Go(func() {
		result := n.attempt(b)
		n.change(func(now time.Time) { n.scheduler.finish(b, result, now) })
	})
}

func (n *Notifier) setTimer(at time.Time) {
	switch {
	case n.timer == nil && at.IsZero():
	case n.timer == nil:
		n.timer = time.AfterFunc(time.Until(at), func() { n.change(func(time.Time) {}) })
	case at.IsZero():
		n.timer.Stop()
	default:
		n.timer.Reset(time.Until(at))
	}
}

func (n *Notifier) channel(name events.Channel) Channel {
	if channel, ok := n.channels[name]; ok {
		return channel
	}
	return unconfigured{}
}

// unconfigured fails the deliveries that were queued before a restart took their channel away.
type unconfigured struct{}

func (unconfigured) Limits() Limits { return Limits{} }

func (unconfigured) Send(context.Context, Message) routing.Result {
	return NotConfigured("the server is not set up for this channel")
}
