package projections

import "github.com/muster-oncall/muster/events"

// SLA gives alerts their deadlines.
type SLA struct {
	Entry[events.SLAID]
	events.SLASettings
}

// Handle returns the slug.
func (s *SLA) Handle() string { return s.Slug }

func (s *SLA) title() string { return s.Name }

func (s *SLA) targets() [][]events.Target {
	lists := [][]events.Target{s.EscalateTo}
	for _, level := range s.Levels {
		lists = append(lists, level.Targets)
	}
	return lists
}

// TimesFor returns the times for alerts of a severity.
func (s *SLA) TimesFor(severity events.Severity) events.SLATimes {
	if own, ok := s.Severities[severity]; ok {
		return own
	}
	return s.SLATimes
}

// Calendar has the hours that an SLA counts.
type Calendar struct {
	Entry[events.CalendarID]
	events.CalendarSettings
}

// Handle returns the slug.
func (c *Calendar) Handle() string { return c.Slug }

func (c *Calendar) title() string { return c.Name }

func (*Calendar) targets() [][]events.Target { return nil }

func (s *State) applySLA(e events.Event) {
	switch data := e.Data.(type) {
	case events.SLACreated:
		s.SLAs.put(s.gen, &SLA{Entry: newEntry(data.SLA, e.Time), SLASettings: data.SLASettings})
	case events.SLAUpdated:
		s.SLAs.update(s.gen, data.SLA, e.Time, func(sla *SLA) { sla.SLASettings = data.SLASettings })
	case events.SLADeleted:
		s.SLAs.delete(s.gen, data.SLA, e.Time)
	case events.CalendarCreated:
		s.Calendars.put(s.gen, &Calendar{newEntry(data.Calendar, e.Time), data.CalendarSettings})
	case events.CalendarUpdated:
		s.Calendars.update(s.gen, data.Calendar, e.Time, func(c *Calendar) { c.CalendarSettings = data.CalendarSettings })
	case events.CalendarDeleted:
		s.Calendars.delete(s.gen, data.Calendar, e.Time)
	}
}
