package projections

import "github.com/muster-oncall/muster/events"

// IntakeCursor returns a subject's cursor, moved forward to the message at a position if it is behind that.
// That message is fully processed if the cursor's Next is past it.
func (s *State) IntakeCursor(source string, at events.IntakeConsumed) events.IntakeAdvanced {
	cursor := events.IntakeAdvanced{Epoch: at.Epoch, Source: source, Next: at.Seq}
	if stored := s.IntakeCursors.Get(source); stored.Epoch == at.Epoch && stored.Next >= at.Seq {
		cursor = stored
	}
	if s.Intake.Epoch == at.Epoch && s.Intake.Seq >= cursor.Next {
		cursor = events.IntakeAdvanced{Epoch: at.Epoch, Source: source, Next: s.Intake.Seq + 1}
	}
	return cursor
}

// IntakeReached returns the last message of an epoch that has had any effect, or zero.
func (s *State) IntakeReached(epoch string) (seq uint64) {
	if s.Intake.Epoch == epoch {
		seq = s.Intake.Seq
	}
	for _, cursor := range s.IntakeCursors.All() {
		if cursor.Epoch == epoch && cursor.Taken+cursor.Attempts > 0 {
			seq = max(seq, cursor.Next)
		} else if cursor.Epoch == epoch {
			seq = max(seq, cursor.Next-1)
		}
	}
	return seq
}

func (s *State) applyIntake(e events.Event) {
	switch data := e.Data.(type) {
	case events.IntakeAdvanced:
		s.IntakeCursors.put(s.gen, data.Source, data)
		s.IntakeAt = e.Time
	case events.IntakeConsumed:
		s.Intake, s.IntakeAt = data, e.Time
	}
}
