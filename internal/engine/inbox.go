package engine

import (
	"slices"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// inbox is what waits for the write loop. It is not a channel, whose room every idle account would have to keep.
type inbox struct {
	arrived chan struct{}

	mu       sync.Mutex
	requests []*request
	closed   bool
	// There is at most one outcome for each pending delivery, so they need no bound, and are never refused.
	outcomes []routing.Outcome
	// withheld are deliveries whose turn came while they might not be sent.
	withheld []events.DeliveryID
	attempts attempts
}

func (i *inbox) add(change func()) {
	i.mu.Lock()
	change()
	i.mu.Unlock()
	signal(i.arrived)
}

func (i *inbox) offer(req *request) (err error) {
	i.add(func() {
		switch {
		case i.closed:
			err = errStopping
		case len(i.requests) >= maxWaiting:
			err = errOverloaded
		default:
			i.requests = append(i.requests, req)
		}
	})
	return err
}

func (i *inbox) close() { i.add(func() { i.closed = true }) }

// takeRequests keeps each sender's requests in order, and lets small ones pass the slices of others.
func (i *inbox) takeRequests() (batch []*request) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if len(i.requests) == 0 {
		return nil
	}
	var left []*request
	if !i.requests[0].passed {
		behind := map[events.Actor]bool{}
		for _, req := range i.requests {
			if req.slice || behind[req.sender] || len(batch) == largestBatch {
				left, behind[req.sender] = append(left, req), true
			} else {
				batch = append(batch, req)
			}
		}
	}
	if len(batch) == 0 {
		batch, left = i.requests[:1], sendToBack(i.requests[1:], i.requests[0].sender)
	} else if len(left) > 0 {
		left[0].passed = left[0].slice
	}
	i.requests = left
	if len(left) > 0 {
		signal(i.arrived)
	}
	return batch
}

// sendToBack makes senders take turns, however many slices each has waiting.
func sendToBack(requests []*request, sender events.Actor) []*request {
	others := slices.DeleteFunc(slices.Clone(requests), func(req *request) bool { return req.sender == sender })
	own := slices.DeleteFunc(slices.Clone(requests), func(req *request) bool { return req.sender != sender })
	return append(others, own...)
}

// takeBack keeps the requests that did not fit into a commit ahead of their senders' later ones.
func (i *inbox) takeBack(requests []*request) {
	i.add(func() {
		// A slice that has let others pass keeps the next turn, unless one of these came before it.
		if len(i.requests) > 0 && i.requests[0].passed && !slices.ContainsFunc(requests, func(req *request) bool { return req.sender == i.requests[0].sender }) {
			i.requests = slices.Insert(i.requests, 1, requests...)
		} else {
			i.requests = append(requests, i.requests...)
		}
	})
}

// waitingSince returns when each source's oldest request arrived, of those in a batch and those still waiting.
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
	list, i.withheld = i.withheld, nil
	return list
}

func (i *inbox) takeOutcomes() (list []routing.Outcome) {
	i.mu.Lock()
	defer i.mu.Unlock()
	list, i.outcomes, i.attempts.reported = i.outcomes, nil, nil
	return list
}

// putBack does not wake the loop, which has just failed to commit them.
func (i *inbox) putBack(list []routing.Outcome) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.outcomes = append(list, i.outcomes...)
}
