package priority

import "time"

// Class is how urgent a message is. Lower classes go first.
type Class uint8

// The classes. Pages use the first four, by severity.
const (
	Critical Class = iota
	Error
	Warning
	Info
	Notice
	Announcement
	// Classes is the number of classes.
	Classes
)

const (
	// An item that has waited this long is starving.
	starvingAfter = 5 * time.Minute
	// After maxRunLength turns in a row, a class gives one turn to a starving item. So a single page never waits for a starving item.
	maxRunLength = 9
)

// Queue orders items by class, and within a class by time.
type Queue[T any] struct {
	classes [Classes]Heap[T]
	// runs counts the turns that each class has had while a less urgent class was waiting.
	runs [Classes]int32
}

// Push adds an item, and removes it from any other queue.
func (q *Queue[T]) Push(item *Item[T]) { q.classes[item.Class].Push(item) }

// Has reports whether an item of the class is waiting.
func (q *Queue[T]) Has(class Class) bool { return q.classes[class].First() != nil }

// First returns the oldest of the most urgent items, or nil.
func (q *Queue[T]) First() *Item[T] {
	for class := range Classes {
		if item := q.classes[class].First(); item != nil {
			return item
		}
	}
	return nil
}

// Next returns the item whose turn it is, or nil. That is the result of First, unless a less urgent item is starving.
func (q *Queue[T]) Next(now time.Time) *Item[T] {
	first := q.First()
	if first == nil || q.runs[first.Class] < maxRunLength {
		return first
	}
	oldest := q.oldestBelow(first.Class)
	if oldest != nil && now.Sub(oldest.Since) >= starvingAfter {
		return oldest
	}
	return first
}

// Served records that an item of the class has had a turn.
func (q *Queue[T]) Served(class Class) {
	clear(q.runs[:class])
	if q.oldestBelow(class) == nil {
		q.runs[class] = 0
	} else if q.runs[class] < maxRunLength {
		q.runs[class]++
	}
}

func (q *Queue[T]) oldestBelow(class Class) (oldest *Item[T]) {
	for lower := class + 1; lower < Classes; lower++ {
		item := q.classes[lower].First()
		if item != nil && (oldest == nil || item.waitedLonger(oldest)) {
			oldest = item
		}
	}
	return oldest
}

func (i *Item[T]) waitedLonger(other *Item[T]) bool {
	if i.Since.Equal(other.Since) {
		return i.Older(other)
	}
	return i.Since.Before(other.Since)
}
