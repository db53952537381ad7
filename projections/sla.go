package projections

import "github.com/muster-oncall/muster/events"

// SLA gives alerts their deadlines.
type SLA struct {
	Entry[events.SLAID]
	events.SLASettings
}

// Handle returns the slug.
func (s *SLA) Handle() string { return s.Slug }

func (s *SLA) targets() [][]events.Target { return [][]events.Target{s.EscalateTo} }

func (s *State) applySLA(e events.Event) {
	switch data := e.Data.(type) {
	case events.SLACreated:
		s.SLAs.put(s.gen, &SLA{Entry: newEntry(data.SLA, e.Time), SLASettings: data.SLASettings})
	case events.SLAUpdated:
		s.SLAs.update(s.gen, data.SLA, e.Time, func(sla *SLA) { sla.SLASettings = data.SLASettings })
	case events.SLADeleted:
		s.SLAs.delete(s.gen, data.SLA, e.Time)
	}
}
