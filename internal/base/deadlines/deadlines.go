// Package deadlines is a priority queue of keys, ordered by when they are due.
package deadlines

import (
	"container/heap"
	"time"
)

// Queue has at most one time for each key. Equal times come out in the keys' order.
type Queue[K ~string] struct {
	heap  deadlineHeap[K]
	byKey map[K]*deadline[K]
}

type deadline[K ~string] struct {
	key   K
	at    time.Time
	index int
}

// Set moves a key's deadline. The zero time removes it.
func (d *Queue[K]) Set(key K, at time.Time) {
	existing := d.byKey[key]
	switch {
	case existing != nil && at.IsZero():
		heap.Remove(&d.heap, existing.index)
		delete(d.byKey, key)
	case existing != nil:
		existing.at = at
		heap.Fix(&d.heap, existing.index)
	case !at.IsZero():
		if d.byKey == nil {
			d.byKey = map[K]*deadline[K]{}
		}
		d.byKey[key] = &deadline[K]{key: key, at: at}
		heap.Push(&d.heap, d.byKey[key])
	}
}

// Next returns the earliest deadline, or the zero time.
func (d *Queue[K]) Next() time.Time {
	if len(d.heap) == 0 {
		return time.Time{}
	}
	return d.heap[0].at
}

// TakeDue removes and returns up to limit keys whose time has come.
func (d *Queue[K]) TakeDue(now time.Time, limit int) []K {
	var due []K
	for len(d.heap) > 0 && len(due) < limit && !d.heap[0].at.After(now) {
		key := d.heap[0].key
		d.Set(key, time.Time{})
		due = append(due, key)
	}
	return due
}

type deadlineHeap[K ~string] []*deadline[K]

func (h *deadlineHeap[K]) Len() int { return len(*h) }

func (h *deadlineHeap[K]) Less(i, j int) bool {
	a, b := (*h)[i], (*h)[j]
	if order := a.at.Compare(b.at); order != 0 {
		return order < 0
	}
	return a.key < b.key
}

func (h *deadlineHeap[K]) Swap(i, j int) {
	list := *h
	list[i], list[j] = list[j], list[i]
	list[i].index, list[j].index = i, j
}

func (h *deadlineHeap[K]) Push(item any) {
	if d, ok := item.(*deadline[K]); ok {
		d.index = len(*h)
		*h = append(*h, d)
	}
}

func (h *deadlineHeap[K]) Pop() any {
	last := len(*h) - 1
	item := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return item
}
