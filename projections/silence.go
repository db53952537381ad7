package projections

import "github.com/muster-oncall/muster/events"

// SilenceState is where a silence stands in its window.
type SilenceState string

// The states of a silence.
const (
	SilencePending SilenceState = "pending"
	SilenceActive  SilenceState = "active"
	SilenceEnded   SilenceState = "ended"
)

// Silence holds back the pages of the alerts that it matches.
type Silence struct {
	Entry[events.SilenceID]
	events.SilenceSettings
	Selector Selector
	State    SilenceState
}

func (s *State) applySilence(e events.Event) {
	change := func(id events.SilenceID, change func(*Silence)) {
		if old := s.Silences.Get(id); old != nil {
			silence := new(*old)
			change(silence)
			s.Silences.put(s.gen, id, silence)
		}
	}
	switch data := e.Data.(type) {
	case events.SilenceCreated:
		s.Silences.put(s.gen, data.Silence, &Silence{newEntry(data.Silence, e.Time), data.SilenceSettings, NewSelector(data.Matchers), SilencePending})
	case events.SilenceUpdated:
		change(data.Silence, func(silence *Silence) {
			silence.SilenceSettings = data.SilenceSettings
			silence.Selector = NewSelector(data.Matchers)
			silence.UpdatedAt = e.Time
		})
	case events.SilenceStarted:
		change(data.Silence, func(silence *Silence) {
			silence.State = SilenceActive
			s.ActiveSilences.put(s.gen, silence.ID, present{})
		})
	case events.SilenceEnded:
		change(data.Silence, func(silence *Silence) { silence.State = SilenceEnded })
		s.ActiveSilences.remove(s.gen, data.Silence)
		s.Recent.EndedSilences.add(s.gen, e, data.Silence)
	case events.SilenceDeleted:
		s.Silences.remove(s.gen, data.Silence)
		s.ActiveSilences.remove(s.gen, data.Silence)
	}
}
