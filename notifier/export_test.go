package notifier

// SetConnections puts a bound in the place of the one that follows from the limit on open files.
func (n *Notifier) SetConnections(most int) { n.scheduler.connections.limit = most }

// Remembered counts everything that the scheduler holds.
func (n *Notifier) Remembered() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	s := n.scheduler
	return len(s.queues) + len(s.chains) + len(s.entries) + len(s.limiters.byKey) + len(s.connections.accounts) + s.connections.startingCount
}
