package cluster

import "sync/atomic"

// format is the version of what a node can read: the event types, and their fields and values. The first release has no format in
// its lease. Raise currentFormat in each release that writes anything that the previous release would misread.
type format int

const currentFormat format = 2

// Formats tracks which formats the nodes of a cluster can read. It is separate from [Node] because the engine needs it before [Join] returns.
type Formats struct{ registry atomic.Pointer[registry] }

// AllCurrent reports whether every node with a lease can read all that this node can write. It is false until the leases have been read.
func (f *Formats) AllCurrent() bool {
	reg := f.registry.Load()
	if reg == nil {
		return false
	}
	reg.mu.RLock()
	defer reg.mu.RUnlock()
	for _, node := range reg.nodes {
		if node.Reads < currentFormat {
			return false
		}
	}
	return len(reg.nodes) > 0
}
