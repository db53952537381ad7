package projections

import "github.com/muster-oncall/muster/events"

// Source is a producer of alerts.
type Source struct {
	Entry[events.SourceID]
	events.SourceSettings
	KeyHash events.Hash
}

// Handle returns the slug.
func (s *Source) Handle() string { return s.Slug }

func (s *Source) targets() []events.Target { return s.Targets }

// SLA gives alerts their deadlines.
type SLA struct {
	Entry[events.SLAID]
	events.SLASettings
}

// Handle returns the slug.
func (s *SLA) Handle() string { return s.Slug }

func (s *SLA) targets() []events.Target { return s.EscalateTo }

func (s *State) applyResource(e events.Event) {
	switch data := e.Data.(type) {
	case events.SourceCreated:
		source := &Source{Entry: newEntry(data.Source, e.Time), SourceSettings: data.SourceSettings}
		s.setKey(source, data.KeyHash)
		s.Sources.put(s.gen, source)
	case events.SourceUpdated:
		s.Sources.update(s.gen, data.Source, e.Time, func(source *Source) { source.SourceSettings = data.SourceSettings })
	case events.SourceKeyReplaced:
		s.Sources.update(s.gen, data.Source, e.Time, func(source *Source) { s.setKey(source, data.KeyHash) })
	case events.SourceDeleted:
		s.Sources.update(s.gen, data.Source, e.Time, func(source *Source) {
			s.setKey(source, "")
			source.Deleted = true
		})
	case events.SLACreated:
		s.SLAs.put(s.gen, &SLA{Entry: newEntry(data.SLA, e.Time), SLASettings: data.SLASettings})
	case events.SLAUpdated:
		s.SLAs.update(s.gen, data.SLA, e.Time, func(sla *SLA) { sla.SLASettings = data.SLASettings })
	case events.SLADeleted:
		s.SLAs.delete(s.gen, data.SLA, e.Time)
	}
}

func (s *State) setKey(source *Source, key events.Hash) {
	s.Credentials.remove(s.gen, source.KeyHash)
	source.KeyHash = key
	if key != "" {
		s.Credentials.put(s.gen, key, Credential{Actor: events.Actor{Type: events.ActorSource, ID: string(source.ID)}})
	}
}
