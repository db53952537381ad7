package simulation_test

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

// checkLiveState holds for a deposed or failing leader too: its state may be old, but never wrong.
func (s *sim) checkLiveState(t *term) {
	s.checkState("the live state of "+string(t.node.id), t.account.State())
}

func (s *sim) checkState(what string, state *projections.State) {
	replayed := new(projections.State).With(s.log.commits[:s.log.through(state.Position.Seq)]...)
	if world.Saved(state) != world.Saved(replayed) {
		s.violated("replay", "%s differs from a replay up to commit %d", what, state.Position.Seq)
	}
}

func (s *sim) checkFinalState() {
	if s.holder == nil || s.holder.account.State().Position.Seq != s.log.end() || !s.holder.node.engine.Healthy() {
		s.violated("progress", "there is no healthy leader at the end of the log")
		return
	}
	s.checkLiveState(s.holder)
	if s.log.snapshot == nil {
		return
	}
	state, err := engine.LoadSnapshot(context.Background(), snapshotOnly{data: s.log.snapshot}, engine.DefaultAccount)
	if err != nil {
		s.violated("replay", "the snapshot cannot be read: %v", err)
		return
	}
	s.checkState("the snapshot with the commits after it", state.With(s.log.commits[s.log.through(state.Position.Seq):]...))
}

// snapshotOnly is a log without faults or delays, for the driver's own use.
type snapshotOnly struct {
	engine.Log
	data []byte
}

func (l snapshotOnly) LoadSnapshot(context.Context, events.AccountSlug) ([]byte, error) {
	return l.data, nil
}

func (snapshotOnly) Holds(context.Context, events.AccountSlug, events.Position) (bool, error) {
	return true, nil
}
