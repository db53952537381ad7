package simulation_test

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// receivers is one node's way to everyone's webhook.
type receivers struct{ *node }

func (receivers) Limits() notifier.Limits { return notifier.Limits{Concurrency: 2, Bundle: 3} }

func (r receivers) Send(ctx context.Context, message notifier.Message) routing.Result {
	deadline, _ := ctx.Deadline()
	answer, alive := ask(r.node, "send "+string(message.ID)+" "+string(message.Type)+" to "+message.Username, func(reply func(routing.Result)) {
		r.sim.oracle.attempted(message, r.term.held.Load() && (r.term.claimed || r.sim.topology == oneServer))
		answer, at := r.answer(message, deadline)
		if answer.Failure != "" {
			r.sim.oracle.refused(message, answer.Final)
		}
		r.sim.at(at, func() { reply(answer) })
	})
	if !alive {
		return notifier.Passing("the node has crashed")
	}
	return answer
}

func (r receivers) answer(message notifier.Message, deadline time.Time) (routing.Result, time.Time) {
	s := r.sim
	soon := time.Now().Add(s.upTo(5 * time.Second))
	switch {
	case s.unreachable[message.Username] > 0 || s.strikes(receiverFails, 6):
		return notifier.Passing("503"), soon
	case s.strikes(receiverRejects, 20):
		return notifier.Final("410"), soon
	case s.strikes(receiverHangs, 10):
		if s.oneIn(2) {
			s.oracle.received(message)
		}
		return notifier.Passing("no answer"), deadline
	}
	s.oracle.received(message)
	for _, e := range errands(message) {
		s.oracle.answered[e] = r.term
	}
	return routing.Result{}, soon
}

// pacedNotifier and pacedOutbox stand between the real engine and the real notifier. They change
// nothing, and only keep the two from running at the same time.
type pacedNotifier struct {
	*notifier.Notifier
	node *node
}

func (p pacedNotifier) Update(withdrawn []events.DeliveryID, requests []notifier.Request) []events.DeliveryID {
	for i := range requests {
		requests[i].Job.Outbox = pacedOutbox{requests[i].Job.Outbox, p.node}
	}
	if !p.node.yield("update", time.Millisecond) {
		return nil
	}
	return p.Notifier.Update(withdrawn, requests)
}

type pacedOutbox struct {
	notifier.Outbox
	node *node
}

// Prepare lets no time pass, since it is the start of the attempt that the receiver then sees.
func (p pacedOutbox) Prepare(id events.DeliveryID) (notifier.Message, bool) {
	p.node.yield("prepare "+string(id), 0)
	return p.Outbox.Prepare(id)
}

func (p pacedOutbox) Report(outcome routing.Outcome) {
	p.node.yield("report "+string(outcome.Delivery), time.Millisecond)
	p.Outbox.Report(outcome)
}
