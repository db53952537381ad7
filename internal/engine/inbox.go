package engine

import (
	"slices"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// inbox is the write loop's queue. It is not a channel, because every idle account would then keep a full-size buffer.
type inbox struct {
	arrived chan struct{}

	mu       sync.Mutex
	requests []*request
	closed   bool
	// outcomes needs no limit, because each pending delivery has at most one outcome.
	outcomes []routing.Outcome
	// withheld has the deliveries that the notifier reached while this node was not allowed to send them.
	withheld []events.DeliveryID
	attempts attempts
	// requestOutcomes and withheldRequests are the same for the requests of automations.
	requestOutcomes  []routing.RequestOutcome
	withheldRequests []events.AutomationRequestRef
}

func (i *inbox) add(change func()) {
	i.mu.Lock()
	change()
	i.mu.Unlock()
	signal(i.arrived)
}

func (i *inbox) enqueue(req *request) (err error) {
	i.add(func() {
		switch {
		case i.closed:
			err = errStopping
		case len(i.requests) >= maxQueuedRequests:
			err = errOverloaded
		default:
			i.requests = append(i.requests, req)
		}
	})
	return err
}

func (i *inbox) close() { i.add(func() { i.closed = true }) }

// takeRequests removes the requests for the next commit: either small requests, or a single slice. It keeps
// each sender's requests in order, and lets small requests overtake other senders' slices.
func (i *inbox) takeRequests() (batch []*request) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if len(i.requests) == 0 {
		return nil
	}
	var left []*request
	if !i.requests[0].yielded {
		blocked := map[events.Actor]bool{}
		for _, req := range i.requests {
			if req.slice || blocked[req.sender] || len(batch) == maxBatch {
				left = append(left, req)
				blocked[req.sender] = true
			} else {
				batch = append(batch, req)
			}
		}
	}
	if len(batch) == 0 {
		batch = i.requests[:1]
		left = sendToBack(i.requests[1:], i.requests[0].sender)
	} else if len(left) > 0 {
		left[0].yielded = left[0].slice
	}
	i.requests = left
	if len(left) > 0 {
		signal(i.arrived)
	}
	return batch
}

// sendToBack moves a sender's requests to the end, so that senders take turns however many slices each has waiting.
func sendToBack(requests []*request, sender events.Actor) []*request {
	others := slices.DeleteFunc(slices.Clone(requests), func(req *request) bool { return req.sender == sender })
	own := slices.DeleteFunc(slices.Clone(requests), func(req *request) bool { return req.sender != sender })
	return append(others, own...)
}

// requeueRequests returns the requests that did not fit into a commit to the front of the queue, ahead of their senders' later requests.
func (i *inbox) requeueRequests(requests []*request) {
	i.add(func() {
		if i.sliceKeepsTurn(requests) {
			i.requests = slices.Insert(i.requests, 1, requests...)
		} else {
			i.requests = append(requests, i.requests...)
		}
	})
}

// sliceKeepsTurn reports whether the first queued request is a slice that has already yielded,
// and so stays ahead of the requeued requests. It does not if one of them is from the same sender.
func (i *inbox) sliceKeepsTurn(requeued []*request) bool {
	if len(i.requests) == 0 || !i.requests[0].yielded {
		return false
	}
	sender := i.requests[0].sender
	return !slices.ContainsFunc(requeued, func(req *request) bool { return req.sender == sender })
}

// waitingSince returns the arrival time of each source's oldest request, in the batch or still queued.
func (i *inbox) waitingSince(batch []*request) map[events.SourceID]time.Time {
	i.mu.Lock()
	defer i.mu.Unlock()
	oldest := map[events.SourceID]time.Time{}
	for _, req := range slices.Concat(batch, i.requests) {
		source := req.caller.Actor.Source()
		if _, seen := oldest[source]; !seen && source != "" {
			oldest[source] = req.arrived
		}
	}
	return oldest
}

func (i *inbox) takeWithheld() (list []events.DeliveryID) {
	i.mu.Lock()
	defer i.mu.Unlock()
	list = i.withheld
	i.withheld = nil
	return list
}

func (i *inbox) takeWithheldRequests() (list []events.AutomationRequestRef) {
	i.mu.Lock()
	defer i.mu.Unlock()
	list = i.withheldRequests
	i.withheldRequests = nil
	return list
}

func (i *inbox) takeOutcomes() (list []routing.Outcome, ofRequests []routing.RequestOutcome) {
	i.mu.Lock()
	defer i.mu.Unlock()
	list, ofRequests = i.outcomes, i.requestOutcomes
	i.outcomes, i.requestOutcomes = nil, nil
	i.attempts.reported = nil
	return list, ofRequests
}

// requeueOutcomes returns outcomes to the queue. It does not wake the loop, which has just failed to commit them.
func (i *inbox) requeueOutcomes(list []routing.Outcome, ofRequests []routing.RequestOutcome) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.outcomes = append(list, i.outcomes...)
	i.requestOutcomes = append(ofRequests, i.requestOutcomes...)
}
