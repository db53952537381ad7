// Package notifier makes delivery attempts. It sends the most urgent messages first, within the providers' rate limits, and a
// dead or slow destination delays no other. What to send, and whether to retry, is decided elsewhere.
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

// Outbox supplies a job's message, and receives its outcome.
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
	// Subject orders messages: a contact gets the messages with the same subject one after the other. It defaults to the alert's ID.
	Subject string
	// Type and Severity give the job its priority.
	Type     events.MessageType
	Severity events.Severity
	// Post is the reference of the message that an edit or a note is about. Only jobs about the same message share an attempt.
	Post string
	// Address and Connector determine which jobs share a provider's rate limit.
	Address   events.Hash
	Connector events.ConnectorID
	// Account determines whose share of the connections the job uses.
	Account events.AccountSlug
}

// Request is a job with its destination.
type Request struct {
	To  Destination
	Job Job
}

// Notifier runs jobs. It uses a goroutine for each attempt in flight, but not for waiting jobs.
type Notifier struct {
	channels map[events.Channel]Channel
	logger   *slog.Logger
	ctx      context.Context //nolint:containedctx // It is the notifier's lifetime, not a request's.
	abort    context.CancelFunc
	workers  workerPool

	mu        sync.Mutex
	scheduler *scheduler
	timer     *time.Timer
	// inFlight has the messages that a provider may call back about before their attempt has ended.
	inFlight map[events.DeliveryID]chan struct{}
}

// New returns a notifier that sends through the given channels.
func New(channels map[events.Channel]Channel, logger *slog.Logger) *Notifier {
	ctx, abort := context.WithCancel(context.Background())
	n := &Notifier{
		channels: channels,
		logger:   logger,
		ctx:      ctx,
		abort:    abort,
		workers:  workerPool{idle: make(chan func()), stopped: ctx.Done()},
		inFlight: map[events.DeliveryID]chan struct{}{},
	}
	n.scheduler = newScheduler(func(name events.Channel) Limits { return n.channel(name).Limits() }, fdlimit.Active())
	return n
}

// Enqueue queues a job without blocking. It reports false if the destination's queue is full or
// the notifier has closed. The caller must then enqueue the job again later.
func (n *Notifier) Enqueue(to Destination, job Job) bool {
	return len(n.Update(nil, []Request{{to, job}})) == 0
}

// Update drops the withdrawn jobs that have not started, and queues new jobs as Enqueue does. It queues all of them before it
// starts any, so that the most urgent job goes first. It returns the deliveries that it could not queue.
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

// Close stops accepting jobs, and drains the queues until the context ends. An attempt that is cut
// short then is not reported, so its delivery stays pending for the next restart.
func (n *Notifier) Close(ctx context.Context) {
	defer context.AfterFunc(ctx, n.abort)()
	n.change(n.scheduler.close)
	<-n.ctx.Done()
	// An empty change stops the timer. No attempt starts after it.
	n.change(func(time.Time) {})
	n.workers.tasks.Wait()
}

// change applies a change to the scheduler, and then starts every attempt that may start.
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

// unconfigured fails the deliveries that were queued for a channel that is no longer configured after a restart.
type unconfigured struct{}

func (unconfigured) Limits() Limits { return Limits{} }

func (unconfigured) Send(context.Context, Message) routing.Result {
	return NotConfigured("the server is not set up for this channel")
}
