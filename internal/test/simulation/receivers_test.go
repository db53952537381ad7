package simulation_test

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// receivers is one node's way to everyone's contact.
type receivers struct{ *node }

func (r receivers) Limits() notifier.Limits { return r.sim.limits }

func (s *sim) randomLimits() notifier.Limits {
	return notifier.Limits{
		Concurrency: 1 + s.random.IntN(2), Bundle: 3,
		Address:   pick(&s.driver, []notifier.RateLimit{{}, {Burst: 2, Every: time.Second}}),
		Connector: pick(&s.driver, []notifier.RateLimit{{}, {Burst: 3, Every: time.Second}, {Burst: 1, Every: 3 * time.Second}}),
	}
}

func (r receivers) Send(ctx context.Context, message notifier.Message) routing.Result {
	deadline, _ := ctx.Deadline()
	answer, alive := ask(r.node, "send "+string(message.ID)+" "+string(message.Type)+" to "+message.Username, func(reply func(routing.Result)) {
		r.sim.oracle.attempted(message, r.term.held.Load() && (r.term.claimed || r.sim.topology == oneServer))
		r.turns.sent(r.carriedBy(message))
		answer, at := r.answer(message, deadline)
		if answer.Failure != "" {
			r.sim.oracle.refused(message, answer.Final)
		}
		r.sim.at(at, func() { reply(answer) })
	})
	if !alive {
		return notifier.Transient("the node has crashed")
	}
	return answer
}

// carriedBy returns the jobs that have been prepared for a message that is leaving.
func (r receivers) carriedBy(message notifier.Message) (carried []*job) {
	r.prepared = slices.DeleteFunc(r.prepared, func(p prepared) bool {
		mine := p.message.ID == message.ID || p.job.To.Bundle && p.message.Username == message.Username && p.message.Type == message.Type
		if mine {
			carried = append(carried, p.job)
		}
		return mine
	})
	return carried
}

func (r receivers) answer(message notifier.Message, deadline time.Time) (routing.Result, time.Time) {
	s := r.sim
	soon := time.Now().Add(s.upTo(5 * time.Second))
	switch {
	case s.unreachable[message.Username] > 0 || s.strikes(receiverFails, 6):
		return notifier.Transient("503"), soon
	case s.strikes(receiverRejects, 20):
		return notifier.Final("410"), soon
	case s.strikes(receiverHangs, 10):
		if s.oneIn(2) {
			s.oracle.received(message)
		}
		return routing.Result{Failure: events.ReasonUnavailable, Detail: "no answer", Unconfirmed: true}, deadline
	}
	s.oracle.received(message)
	for _, e := range errands(message) {
		s.oracle.answered[e] = r.term
	}
	return routing.Result{}, soon
}

// pacedNotifier and pacedOutbox stand between the real engine and the real notifier. They change
// nothing. They keep the two from running at the same time, and show each job to the oracle.
type pacedNotifier struct {
	*notifier.Notifier
	node *node
}

func (p pacedNotifier) Update(withdrawn []events.DeliveryID, requests []notifier.Request) []events.DeliveryID {
	if !p.node.yield("update", time.Millisecond) {
		return nil
	}
	p.node.tell("updated", func() {
		for _, id := range withdrawn {
			p.node.turns.withdraw(id)
		}
		for i, request := range requests {
			j := &job{Request: request}
			p.node.turns.add(j)
			p.node.sim.submitted++
			requests[i].Job.Outbox = pacedOutbox{request.Job.Outbox, p.node, j, fmt.Sprint(j.Job.Delivery, " #", p.node.sim.submitted)}
		}
	})
	return p.Notifier.Update(withdrawn, requests)
}

type pacedOutbox struct {
	notifier.Outbox
	node *node
	job  *job
	name string
}

// prepared is a job that is wanted, and whose message has not left yet.
type prepared struct {
	job     *job
	message notifier.Message
}

// Prepare lets no time pass, since it is the start of the attempt that the receiver then sees.
func (p pacedOutbox) Prepare(id events.DeliveryID) (notifier.Message, bool) {
	p.node.yield("prepare "+p.name, 0)
	message, wanted := p.Outbox.Prepare(id)
	p.node.tell("prepared "+p.name, func() {
		p.job.sending = wanted
		if wanted {
			p.node.prepared = append(p.node.prepared, prepared{p.job, message})
		} else {
			p.node.turns.turnDown(p.job)
		}
	})
	return message, wanted
}

func (p pacedOutbox) Report(outcome routing.Outcome) {
	p.node.yield("report "+p.name, time.Millisecond)
	p.node.tell("reported "+p.name, func() { p.node.turns.remove(p.job) })
	p.Outbox.Report(outcome)
}
