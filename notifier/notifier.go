// Package notifier makes the attempts at deliveries. It keeps a queue for each destination, so that
// a dead or slow one delays nobody else. What to send, and whether to try again, is decided elsewhere.
package notifier

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

const longestQueue = 1 << 16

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
	// Alert keeps order: a destination gets one alert's messages one after the other.
	Alert    events.AlertID
	Type     events.MessageType
	Severity events.Severity
	// Address and Connector tell which jobs share a provider's pace.
	Address   events.Hash
	Connector events.ConnectorID
}

// Notifier runs jobs. It keeps no goroutine for a destination that has nothing to do.
type Notifier struct {
	channels map[events.Channel]Channel
	logger   *slog.Logger
	starting chan struct{}
	ctx      context.Context //nolint:containedctx // It is the notifier's lifetime, not a request's.
	abort    context.CancelFunc
	workers  crew
	paces    paces

	mu     sync.Mutex
	lanes  map[Destination]*lane
	storms map[stormKey]*storm
	// underway has the messages that a provider may call back about before their attempt has ended.
	underway map[events.DeliveryID]chan struct{}
	closed   bool
}

// New returns a notifier that sends through the given channels.
func New(channels map[events.Channel]Channel, logger *slog.Logger) *Notifier {
	ctx, abort := context.WithCancel(context.Background())
	return &Notifier{
		channels: channels, logger: logger, ctx: ctx, abort: abort, starting: make(chan struct{}, startingAttempts),
		lanes: map[Destination]*lane{}, storms: map[stormKey]*storm{}, underway: map[events.DeliveryID]chan struct{}{},
		workers: crew{waiting: make(chan func()), dismissed: ctx.Done()}, paces: paces{wholeAt: map[paceKey]time.Time{}},
	}
}

// Enqueue takes a job without blocking. It reports false if the destination's queue is full or
// the notifier has closed; the delivery is then still the caller's to offer again.
func (n *Notifier) Enqueue(to Destination, job Job) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch {
	case n.closed:
		return false
	case to.Bundle:
		return n.gather(to, job)
	}
	return n.line(to, job)
}

// Close takes no more jobs, and works off those it has until the context ends. An attempt that is
// cut short then is not reported, so its delivery stays pending for the next start.
func (n *Notifier) Close(ctx context.Context) {
	n.mu.Lock()
	n.closed = true
	for _, s := range n.storms {
		n.stir(s)
	}
	n.mu.Unlock()
	defer n.abort()
	defer context.AfterFunc(ctx, n.abort)()
	n.workers.tasks.Wait()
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
