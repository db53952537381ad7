package projections

import (
	"iter"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Entry is what every named thing in an account has.
type Entry[ID ~string] struct {
	ID        ID
	CreatedAt time.Time
	UpdatedAt time.Time
	// A deleted thing is kept, so that references to it can show a placeholder.
	Deleted bool `json:",omitempty"`
	// Successor is the target that references were re-pointed to after the deletion.
	Successor events.Target `json:",omitzero"`
}

func newEntry[ID ~string](id ID, at time.Time) Entry[ID] {
	return Entry[ID]{ID: id, CreatedAt: at, UpdatedAt: at}
}

func (e *Entry[ID]) entry() *Entry[ID] { return e }

// Named is a pointer to something that a Catalog can hold.
type Named[ID ~string, T any] interface {
	*T
	entry() *Entry[ID]
	// Handle is the slug or the username.
	Handle() string
}

// Catalog holds things that have an ID, and a handle that is unique among the things not deleted.
// What it returns is shared and must not be changed.
type Catalog[ID ~string, T any, P Named[ID, T]] struct {
	ByID Table[ID, P]
	// ByHandle has the latest holder of each handle, even after a rename or a deletion.
	ByHandle Table[string, ID]
}

// Get returns the thing with the ID, deleted or not, or nil.
func (c *Catalog[ID, T, P]) Get(id ID) P { return c.ByID.Get(id) }

// Live returns the thing with the ID, or nil if it is unknown or deleted.
func (c *Catalog[ID, T, P]) Live(id ID) P {
	if found := c.Get(id); found != nil && !found.entry().Deleted {
		return found
	}
	return nil
}

// Find returns the live thing with this ID or current handle, or nil.
func (c *Catalog[ID, T, P]) Find(ref string) P {
	if found := c.Live(ID(ref)); found != nil {
		return found
	}
	handle := strings.ToLower(ref)
	if found := c.Live(c.ByHandle.Get(handle)); found != nil && found.Handle() == handle {
		return found
	}
	return nil
}

// Recall is like Find, but also knows former handles and deleted things.
func (c *Catalog[ID, T, P]) Recall(ref string) P {
	if found := c.Get(ID(ref)); found != nil {
		return found
	}
	return c.Get(c.ByHandle.Get(strings.ToLower(ref)))
}

// After yields, in order, the live things whose handle sorts after the given handle.
func (c *Catalog[ID, T, P]) After(handle string) iter.Seq[P] {
	return func(yield func(P) bool) {
		for name, id := range c.ByHandle.After(handle) {
			if found := c.Live(id); found != nil && found.Handle() == name && !yield(found) {
				return
			}
		}
	}
}

func (c *Catalog[ID, T, P]) put(g *generation, item P) {
	c.ByID.put(g, item.entry().ID, item)
	if !item.entry().Deleted {
		c.ByHandle.put(g, item.Handle(), item.entry().ID)
	}
}

// update stores a changed copy, since older states still point to the original.
func (c *Catalog[ID, T, P]) update(g *generation, id ID, at time.Time, change func(P)) {
	if old := c.Get(id); old != nil {
		item := P(new(*old))
		change(item)
		item.entry().UpdatedAt = at
		c.put(g, item)
	}
}

// updateStatus is like update, but leaves UpdatedAt alone. It is for changes that are not to the thing's settings.
func (c *Catalog[ID, T, P]) updateStatus(g *generation, id ID, change func(P)) {
	if old := c.Get(id); old != nil {
		c.update(g, id, old.entry().UpdatedAt, change)
	}
}

func (c *Catalog[ID, T, P]) delete(g *generation, id ID, at time.Time) {
	c.update(g, id, at, func(item P) { item.entry().Deleted = true })
}
