package projections

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// Service is something whose status stakeholders care about.
type Service struct {
	Entry[events.ServiceID]
	events.ServiceSettings
}

// StatusPage lists services.
type StatusPage struct {
	Entry[events.StatusPageID]
	events.StatusPageSettings
}

// Handle returns the slug.
func (s *Service) Handle() string { return s.Slug }

func (s *Service) title() string { return s.Name }

// Handle returns the slug.
func (p *StatusPage) Handle() string { return p.Slug }

func (p *StatusPage) title() string { return p.Name }

func (*Service) targets() [][]events.Target    { return nil }
func (*StatusPage) targets() [][]events.Target { return nil }

// Around returns the other live resources whose subscribers are notified about a service or an incident:
// the services that an incident affects, and the status pages that list those services.
func (s *State) Around(id events.ResourceID) (around []events.ResourceID) {
	services := []events.ServiceID{events.ServiceID(id)}
	if incident := s.Incidents.Get(events.IncidentID(id)); incident != nil {
		services = without(incident.Services, func(service events.ServiceID) bool { return s.Services.Live(service) == nil })
		for _, service := range services {
			around = append(around, events.ResourceID(service))
		}
	}
	for page := range s.StatusPages.After("") {
		if slices.ContainsFunc(page.Services, func(service events.ServiceID) bool { return slices.Contains(services, service) }) {
			around = append(around, events.ResourceID(page.ID))
		}
	}
	return around
}

func (s *State) applyService(e events.Event) {
	switch data := e.Data.(type) {
	case events.ServiceCreated:
		s.Services.put(s.gen, &Service{newEntry(data.Service, e.Time), data.ServiceSettings})
	case events.ServiceUpdated:
		s.Services.update(s.gen, data.Service, e.Time, func(service *Service) { service.ServiceSettings = data.ServiceSettings })
	case events.ServiceDeleted:
		s.Services.delete(s.gen, data.Service, e.Time)
	case events.StatusPageCreated:
		s.StatusPages.put(s.gen, &StatusPage{newEntry(data.Page, e.Time), data.StatusPageSettings})
	case events.StatusPageUpdated:
		s.StatusPages.update(s.gen, data.Page, e.Time, func(page *StatusPage) { page.StatusPageSettings = data.StatusPageSettings })
	case events.StatusPageDeleted:
		s.StatusPages.delete(s.gen, data.Page, e.Time)
	case events.Subscribed:
		s.Subscribers.put(s.gen, data.Resource, union(s.Subscribers.Get(data.Resource), data.Subscriber))
	case events.Unsubscribed:
		s.Subscribers.put(s.gen, data.Resource, without(s.Subscribers.Get(data.Resource), func(t events.Target) bool { return t == data.Subscriber }))
	}
}
