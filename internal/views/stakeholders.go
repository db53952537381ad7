package views

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Service is something whose status stakeholders care about.
type Service struct {
	ID          events.ServiceID     `json:"id"`
	Slug        string               `json:"slug"`
	Name        string               `json:"name"`
	Description string               `json:"description"`
	Status      events.ServiceStatus `json:"status"`
	RestoresTo  events.ServiceStatus `json:"restores_to,omitempty" doc:"While open incidents decide the status, the status that the service returns to afterwards"`
	Ownership
	Times
}

// Service describes a service.
func (v For) Service(s *projections.Service) Service {
	return Service{s.ID, s.Slug, s.Name, s.Description, s.Status, s.RestoresTo, v.Ownership(events.ResourceID(s.ID)), times(s.Entry)}
}

func (v For) services(ids []events.ServiceID) []Ref {
	return each(ids, func(id events.ServiceID) Ref {
		ref := v.Resource(v.State.Resource(events.ResourceID(id)))
		if ref.Hidden() && v.shownOnStatusPage(id) {
			ref.Name = v.State.Services.Get(id).Name
		}
		return ref
	})
}

// shownOnStatusPage reports whether a status page shows the reader a service's name.
func (v For) shownOnStatusPage(id events.ServiceID) bool {
	service := events.ResourceID(id)
	return v.Before == nil && v.State.Services.Live(id) != nil && v.Access.ShownOnPage(service) &&
		slices.ContainsFunc(v.State.Around(service), v.Access.SeesResource)
}

// Incident is a problem as it is announced to stakeholders. Its alerts are a separate list.
type Incident struct {
	ID            events.IncidentID     `json:"id"`
	Slug          string                `json:"slug"`
	Title         string                `json:"title"`
	Status        events.IncidentStatus `json:"status"`
	Services      []Ref                 `json:"services"`
	ServiceStatus events.ServiceStatus  `json:"service_status,omitempty" doc:"The status that the incident gives its services while it is open"`
	Updates       []IncidentUpdate      `json:"updates" doc:"Oldest first"`
	Ownership
	Times
}

// IncidentUpdate is one piece of news about an incident.
type IncidentUpdate struct {
	ID        events.UpdateID       `json:"id"`
	Status    events.IncidentStatus `json:"status"`
	Text      string                `json:"text"`
	Author    Ref                   `json:"author"`
	CreatedAt time.Time             `json:"created_at"`
}

// Incident describes an incident.
func (v For) Incident(i *projections.Incident) Incident {
	return Incident{
		i.ID, i.Slug, i.Title, i.Latest().Status, v.services(i.Services), i.ServiceStatus(), each(i.Updates, v.IncidentUpdate),
		v.Ownership(events.ResourceID(i.ID)), times(i.Entry),
	}
}

// IncidentUpdate describes an update.
func (v For) IncidentUpdate(u projections.Update) IncidentUpdate {
	return IncidentUpdate{u.ID, u.Status, u.Text, v.user(u.Author), u.At}
}

// StatusPage lists services.
type StatusPage struct {
	ID          events.StatusPageID `json:"id"`
	Slug        string              `json:"slug"`
	Name        string              `json:"name"`
	Description string              `json:"description"`
	Services    []Ref               `json:"services"`
	Public      bool                `json:"public"`
	URL         string              `json:"url,omitempty" doc:"Where anyone can read a public page"`
	Warning     string              `json:"warning,omitempty" doc:"What the public is not shown"`
	Ownership
	Times
}

// StatusPage describes a status page's settings.
func (v For) StatusPage(p *projections.StatusPage) StatusPage {
	view := StatusPage{
		ID: p.ID, Slug: p.Slug, Name: p.Name, Description: p.Description, Services: v.services(p.Services), Public: p.Public,
		Ownership: v.Ownership(events.ResourceID(p.ID)), Times: times(p.Entry),
	}
	if p.Public {
		view.URL = v.Links.StatusPage(v.State.Account.Slug, p.Slug)
		if slices.ContainsFunc(p.Services, func(id events.ServiceID) bool { return v.State.PrivateResource(events.ResourceID(id)) }) {
			view.Warning = "it lists a private service, which the public is not shown"
		}
	}
	return view
}
