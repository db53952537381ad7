package projections

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Incident is a problem as it is communicated to stakeholders.
type Incident struct {
	Entry[events.IncidentID]
	events.IncidentSettings
	// Updates are oldest first.
	Updates []Update
}

// Update is one piece of news about an incident.
type Update struct {
	ID     events.UpdateID
	Status events.IncidentStatus
	Text   string
	Author events.UserID
	At     time.Time
	// ServiceStatus is empty if the update did not change the services' status.
	ServiceStatus events.ServiceStatus `json:",omitempty"`
}

// Handle returns the slug.
func (i *Incident) Handle() string { return i.Slug }

func (i *Incident) title() string { return i.Title }

func (*Incident) targets() [][]events.Target { return nil }

// Latest returns the update that gives the incident its status.
func (i *Incident) Latest() Update {
	if len(i.Updates) == 0 {
		return Update{Status: events.IncidentInvestigating, At: i.CreatedAt}
	}
	return i.Updates[len(i.Updates)-1]
}

// ServiceStatus is how the incident affects its services. It is empty once the incident is resolved, or if no update has said.
func (i *Incident) ServiceStatus() events.ServiceStatus {
	if i.Latest().Status == events.IncidentResolved {
		return ""
	}
	for _, update := range slices.Backward(i.Updates) {
		if update.ServiceStatus != "" {
			return update.ServiceStatus
		}
	}
	return ""
}

// Update returns one of the incident's updates.
func (i *Incident) Update(id events.UpdateID) (Update, bool) {
	return first(i.Updates, func(u Update) bool { return u.ID == id })
}

func (s *State) applyIncident(e events.Event) {
	change := func(id events.IncidentID, change func(*Incident)) { s.Incidents.update(s.gen, id, e.Time, change) }
	switch data := e.Data.(type) {
	case events.IncidentCreated:
		s.Incidents.put(s.gen, &Incident{Entry: newEntry(data.Incident, e.Time), IncidentSettings: data.IncidentSettings})
	case events.IncidentUpdated:
		change(data.Incident, func(i *Incident) { i.IncidentSettings = data.IncidentSettings })
	case events.IncidentDeleted:
		change(data.Incident, func(i *Incident) { i.Deleted, i.Updates, i.Alerts = true, nil, nil })
	case events.UpdatePosted:
		change(data.Incident, func(i *Incident) {
			i.Updates = with(i.Updates, Update{data.Update, data.Status, data.Text, e.Actor.User(), e.Time, data.ServiceStatus})
		})
	case events.UpdateCorrected:
		change(data.Incident, func(i *Incident) {
			i.Updates = changed(i.Updates, func(u *Update) {
				if u.ID == data.Update {
					u.Text = data.Text
				}
			})
		})
	case events.UpdateWithdrawn:
		change(data.Incident, func(i *Incident) { i.Updates = without(i.Updates, func(u Update) bool { return u.ID == data.Update }) })
	}
}
