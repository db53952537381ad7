package views

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// An incident stays on a status page for this long after it is resolved.
const shownAfterResolution = 14 * 24 * time.Hour

// Status is what a status page says. It names no person, no team and no alert.
type Status struct {
	Name        string               `json:"name"`
	Description string               `json:"description"`
	Status      events.ServiceStatus `json:"status" doc:"The worst status among its services"`
	Services    []ServiceStatus      `json:"services"`
	Incidents   []IncidentStatus     `json:"incidents" doc:"The open ones, and those resolved in the last two weeks, newest first"`
}

// ServiceStatus is a service on a status page.
type ServiceStatus struct {
	Name        string               `json:"name"`
	Description string               `json:"description"`
	Status      events.ServiceStatus `json:"status"`
}

// IncidentStatus is an incident on a status page.
type IncidentStatus struct {
	Title    string                `json:"title"`
	Status   events.IncidentStatus `json:"status"`
	Services []string              `json:"services"`
	Updates  []News                `json:"updates" doc:"Newest first"`
}

// News is an update on a status page.
type News struct {
	Status events.IncidentStatus `json:"status"`
	Text   string                `json:"text"`
	At     time.Time             `json:"at"`
}

// Status describes what a page shows its reader.
func (v For) Status(p *projections.StatusPage) Status {
	view := Status{Name: p.Name, Description: p.Description, Status: events.ServiceOperational, Services: []ServiceStatus{}, Incidents: []IncidentStatus{}}
	names := map[events.ServiceID]string{}
	for _, id := range p.Services {
		if service := v.State.Services.Live(id); service != nil && v.Access.ShownOnPage(events.ResourceID(id)) {
			view.Services = append(view.Services, ServiceStatus{service.Name, service.Description, service.Status})
			names[id] = service.Name
			view.Status = view.Status.Worse(service.Status)
		}
	}
	for id, incident := range v.State.Incidents.ByID.All() {
		latest := incident.Latest()
		if incident.Deleted || latest.Status == events.IncidentResolved && v.At.Sub(latest.At) > shownAfterResolution {
			continue
		}
		var affected []string
		for _, service := range incident.Services {
			if names[service] != "" {
				affected = append(affected, names[service])
			}
		}
		if len(affected) > 0 && v.Access.ShownOnPage(events.ResourceID(id)) {
			news := each(incident.Updates, func(u projections.Update) News { return News{u.Status, u.Text, u.At} })
			slices.Reverse(news)
			view.Incidents = append(view.Incidents, IncidentStatus{incident.Title, latest.Status, affected, news})
		}
	}
	slices.Reverse(view.Incidents)
	return view
}
