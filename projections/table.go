package projections

import (
	"iter"

	"github.com/tidwall/btree"
)

// A small degree keeps the nodes that a write must copy small.
const treeDegree = 12

// generation marks the one State that may change a tree's nodes in place. It has a size so that
// two generations never share an address.
type generation struct{ _ byte }

// Table is an ordered map that shares its nodes with the states that it was forked from.
// The order is what makes decisions repeatable.
type Table[K ~string, V any] struct {
	// This field takes no space. It lets reflection see the type of the values, on which the version of a snapshot depends.
	_ [0]V
	// The tree is untyped because the compiler would instantiate a typed tree for each table in every
	// importing package, which costs 15 seconds for each package.
	tree  btree.Map[string, any]
	owner *generation
}

// Get returns the value for a key, or the zero value.
func (t *Table[K, V]) Get(key K) V {
	found, _ := t.tree.Get(string(key))
	value, _ := found.(V)
	return value
}

// Has reports whether the key is present.
func (t *Table[K, V]) Has(key K) bool {
	_, ok := t.tree.Get(string(key))
	return ok
}

// Len returns the number of entries.
func (t *Table[K, V]) Len() int { return t.tree.Len() }

// Keys returns the keys in order. Unlike an iteration, the result survives changes to the table.
func (t *Table[K, V]) Keys() []K {
	keys := make([]K, 0, t.Len())
	t.tree.Scan(func(key string, _ any) bool {
		keys = append(keys, K(key))
		return true
	})
	return keys
}

// All yields the entries in order. The state must not change meanwhile.
func (t *Table[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		t.tree.Scan(func(key string, value any) bool { return yield(K(key), value.(V)) })
	}
}

// First returns the smallest key, or the empty key if the table is empty.
func (t *Table[K, V]) First() K {
	key, _, _ := t.tree.Min()
	return K(key)
}

// After yields the entries whose key is greater than the given key.
func (t *Table[K, V]) After(after K) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		t.tree.Ascend(string(after), func(key string, value any) bool { return K(key) == after || yield(K(key), value.(V)) })
	}
}

func (t *Table[K, V]) put(g *generation, key K, value V) {
	t.claim(g)
	t.tree.Set(string(key), value)
}

func (t *Table[K, V]) remove(g *generation, key K) {
	if t.Has(key) {
		t.claim(g)
		t.tree.Delete(string(key))
	}
}

func (t *Table[K, V]) claim(g *generation) {
	if t.tree.Len() == 0 {
		t.tree = *btree.NewMap[string, any](treeDegree)
	} else if t.owner != g {
		t.tree = *t.tree.Copy()
	}
	t.owner = g
}

// Nested is a table of tables, such as the members of each team.
type Nested[K1, K2 ~string, V any] struct {
	Rows Table[K1, Table[K2, V]]
}

// In returns the entries under the first key. The result is valid until the state next changes.
func (n *Nested[K1, K2, V]) In(key K1) *Table[K2, V] {
	inner := n.Rows.Get(key)
	return &inner
}

func (n *Nested[K1, K2, V]) put(g *generation, outer K1, key K2, value V) {
	inner := n.Rows.Get(outer)
	inner.put(g, key, value)
	n.Rows.put(g, outer, inner)
}

func (n *Nested[K1, K2, V]) remove(g *generation, outer K1, key K2) {
	inner := n.Rows.Get(outer)
	inner.remove(g, key)
	if inner.Len() == 0 {
		n.Rows.remove(g, outer)
	} else {
		n.Rows.put(g, outer, inner)
	}
}

type present = struct{}
