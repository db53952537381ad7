// Package priority has the queues that decide which message is sent next.
package priority

import (
	"container/heap"
	"time"
)

// Item is a value's position in a Heap or a Queue. It can be in only one of them at a time, and its fields must not change while it is queued.
type Item[T any] struct {
	Value T
	Class Class
	// At orders the items. Seq breaks ties.
	At  time.Time
	Seq uint64
	// Since is when a Queue's item began to wait. It is earlier than At if the item was sent to the back.
	Since time.Time

	in    *Heap[T]
	index int
}

// Queued reports whether the item is in a Heap or a Queue.
func (i *Item[T]) Queued() bool { return i.in != nil }

// Remove takes the item out of the Heap or the Queue that it is in, if any.
func (i *Item[T]) Remove() {
	if i.in != nil {
		heap.Remove(&i.in.items, i.index)
		i.in = nil
	}
}

// Older reports whether the item comes before the other within a class.
func (i *Item[T]) Older(other *Item[T]) bool {
	if i.At.Equal(other.At) {
		return i.Seq < other.Seq
	}
	return i.At.Before(other.At)
}

// Heap orders items by time alone.
type Heap[T any] struct{ items items[T] }

// Push adds an item, and removes it from any other heap.
func (h *Heap[T]) Push(item *Item[T]) {
	item.Remove()
	item.in = h
	heap.Push(&h.items, item)
}

// First returns the earliest item, or nil.
func (h *Heap[T]) First() *Item[T] {
	if len(h.items) == 0 {
		return nil
	}
	return h.items[0]
}

// items implements [heap.Interface].
type items[T any] []*Item[T]

func (s *items[T]) Len() int           { return len(*s) }
func (s *items[T]) Less(i, j int) bool { return (*s)[i].Older((*s)[j]) }

func (s *items[T]) Swap(i, j int) {
	list := *s
	list[i], list[j] = list[j], list[i]
	list[i].index, list[j].index = i, j
}

func (s *items[T]) Push(value any) {
	item, _ := value.(*Item[T])
	item.index = len(*s)
	*s = append(*s, item)
}

func (s *items[T]) Pop() any {
	last := len(*s) - 1
	item := (*s)[last]
	(*s)[last] = nil
	*s = (*s)[:last]
	return item
}
