package server

import "github.com/muster-oncall/muster/internal/transport/slackapp"

// makeSlackApp must run before the engine leads an account, since it adds an observer.
func (s *Server) makeSlackApp() {
	guarded := s.network.Guarded(s.guard)
	s.undo.add(guarded.CloseIdleConnections)
	s.slack = &slackapp.App{Engine: s.engine, Models: s.models, Vault: s.box, Links: s.links, Transport: guarded, Logger: s.config.Logger}
	s.engine.Observe(s.slack.Observer())
}
