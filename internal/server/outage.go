package server

import "context"

// watchOutages comes late in a start, so that it ends before a stop takes the log away.
func (s *Server) watchOutages() {
	s.undo.add(background(func(ctx context.Context) { s.engine.WatchOutages(ctx, s.logReachable) }))
}

// logReachable says what is known of the log without writing to it.
func (s *Server) logReachable() bool {
	if s.node != nil {
		return s.broker.Connected() && s.node.Ready()
	}
	return s.broker.Connected() && !s.disk.storeDown.Load()
}
