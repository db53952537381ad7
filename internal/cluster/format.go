package cluster

import "sync/atomic"

// format numbers what a node can read: the event types, and the fields and values in them. The first release
// does not name one in its lease. Raise it in each release that writes anything that the release before would misread.
type format int

const currentFormat format = 2

// Formats follows what the nodes of a cluster can read. It stands apart from [Node] because the engine needs it before [Join] returns.
type Formats struct{ board atomic.Pointer[board] }

// AllCurrent reports whether every node with a lease can read all that this one can write. It is false until the leases have been read.
func (f *Formats) AllCurrent() bool {
	b := f.board.Load()
	if b == nil {
		return false
	}
	b.mu.RLock()
	defer b.mu.RUnlock()
	for _, node := range b.nodes {
		if node.Reads < currentFormat {
			return false
		}
	}
	return len(b.nodes) > 0
}
