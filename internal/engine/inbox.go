package engine

import (
	"maps"
	"slices"
	"sync"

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
	// attempts are those that have begun and not ended.
	attempts map[events.DeliveryID]struct{}
	// withheld are deliveries whose turn came while this node might not send.
	withheld []events.DeliveryID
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
		case len(i.requests) >= mostWaiting:
			err = errOverloaded
		default:
			i.requests = append(i.requests, req)
		}
	})
	return err
}

func (i *inbox) close() { i.add(func() { i.closed = true }) }

// takeRequests keeps each actor's requests in order, and lets small ones pass the bulky ones of others.
func (i *inbox) takeRequests() (batch []*request) {
	i.mu.Lock()
	defer i.mu.Unlock()
	var left []*request
	if len(i.requests) > 0 && !i.requests[0].passed {
		behind := map[events.Actor]bool{}
		for _, req := range i.requests {
			if req.bulky || behind[req.caller.Actor] || len(batch) == largestBatch {
				left, behind[req.caller.Actor] = append(left, req), true
			} else {
				batch = append(batch, req)
			}
		}
	}
	if len(batch) == 0 && len(i.requests) > 0 {
		batch, left = i.requests[:1], slices.Clone(i.requests[1:])
	} else if len(left) > 0 {
		left[0].passed = left[0].bulky
	}
	if i.requests = left; len(left) > 0 {
		signal(i.arrived)
	}
	return batch
}

func take[T any](i *inbox, from *[]T) (list []T) {
	i.mu.Lock()
	defer i.mu.Unlock()
	list, *from = *from, nil
	return list
}

// putBack does not wake the loop, which has just failed to commit them.
func (i *inbox) putBack(list []routing.Outcome) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.outcomes = append(list, i.outcomes...)
}

func (i *inbox) beginAttempt(id events.DeliveryID) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.attempts == nil {
		i.attempts = map[events.DeliveryID]struct{}{}
	}
	i.attempts[id] = struct{}{}
}

// endAttempt reports whether it was the last.
func (i *inbox) endAttempt(id events.DeliveryID) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	delete(i.attempts, id)
	return len(i.attempts) == 0
}

func (i *inbox) attempting() bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	return len(i.attempts) > 0
}

// underway returns the deliveries with an attempt whose outcome the write loop has not taken yet.
func (i *inbox) underway() []events.DeliveryID {
	i.mu.Lock()
	defer i.mu.Unlock()
	ids := slices.Collect(maps.Keys(i.attempts))
	for _, outcome := range i.outcomes {
		ids = append(ids, outcome.Delivery)
	}
	return ids
}
