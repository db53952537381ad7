package server

import (
	"context"

	"github.com/muster-oncall/muster/internal/transport/emergency"
)

// leadAndFollowEmergencies leads the accounts. The tracker observes from the first commit, but can only run once the accounts are known.
func (s *Server) leadAndFollowEmergencies(ctx context.Context) error {
	guarded := s.network.Guarded(s.guard)
	s.undo.add(guarded.CloseIdleConnections)
	tracker := &emergency.Tracker{Engine: s.engine, Models: s.models, Vault: s.box, Transport: guarded, Logger: s.config.Logger}
	s.engine.Observe(tracker.Observe)
	if err := s.leadAccounts(ctx); err != nil {
		return err
	}
	s.undo.add(background(tracker.Run))
	return nil
}
