package commands

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxUpdates      = 200
	maxLinkedAlerts = 1000
)

// IncidentChanges is a patch to an incident. Its status changes with an update.
type IncidentChanges struct {
	Slug     *string   `json:"slug,omitempty" doc:"By default inc- and a number"`
	Title    Clearable `json:"title,omitzero"`
	Services []string  `json:"services,omitzero" doc:"Slugs or IDs of those that it affects"`
	Owners   []string  `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it; at first, by default, those that own its services"`
}

// NewIncident describes an incident to open, with its first update. It needs a title.
type NewIncident struct {
	IncidentChanges
	NewUpdate
	Alerts []events.AlertID `json:"alerts,omitempty" maxItems:"100" doc:"The IDs of the alerts behind it"`
}

// NewUpdate is news about an incident.
type NewUpdate struct {
	Text          string                `json:"text,omitempty"`
	Status        events.IncidentStatus `json:"status,omitempty" doc:"investigating, identified, monitoring or resolved; by default it stays"`
	ServiceStatus events.ServiceStatus  `json:"service_status,omitempty" doc:"How it affects its services, until it is resolved"`
}

// Incident finds an incident by slug or ID.
func (l Lookup) Incident(ref string) (*projections.Incident, error) {
	return findResource(l, events.KindIncident, &l.State.Incidents, ref)
}

// CreateIncident opens an incident, and notifies the followers of its services. The transport looks up in.Alerts and passes them as alerts.
func (tx *Tx) CreateIncident(in NewIncident, alerts []*projections.Alert) (*projections.Incident, error) {
	f := form{Tx: tx, err: tx.Access.RequirePages()}
	settings := events.IncidentSettings{Slug: tx.nextIncidentSlug()}
	in.read(&f, &settings)
	for i, found := range alerts {
		if alert, err := tx.Alert(found); err != nil {
			f.fail(missingIn(fmt.Sprintf("alerts[%d]", i), "alert"))
		} else if !slices.Contains(settings.Alerts, alert.ID) {
			settings.Alerts = append(settings.Alerts, alert.ID)
		}
	}
	owners, err := tx.incidentOwners(in.Owners, settings.Services)
	if err := cmp.Or(f.err, err); err != nil {
		return nil, err
	}
	id := events.IncidentID(tx.draft.NewID())
	tx.emit(events.IncidentCreated{Incident: id, IncidentSettings: settings})
	tx.addOwners(events.ResourceID(id), owners)
	_, err = tx.postUpdate(tx.State.Incidents.Get(id), in.NewUpdate)
	return tx.State.Incidents.Get(id), err
}

func (tx *Tx) nextIncidentSlug() string {
	for n := tx.State.Incidents.ByID.Len() + 1; ; n++ {
		if slug := "inc-" + strconv.Itoa(n); tx.State.Incidents.Find(slug) == nil {
			return slug
		}
	}
}

// incidentOwners makes an incident as private as its services, unless its owners are named.
func (tx *Tx) incidentOwners(named []string, services []events.ServiceID) (owners []*projections.Team, err error) {
	if named == nil && len(services) > 0 {
		for _, service := range services {
			for _, id := range tx.State.Ownership.Get(events.ResourceID(service)).Owners {
				if team := tx.State.Teams.Get(id); !slices.Contains(owners, team) {
					owners = append(owners, team)
				}
			}
		}
		return owners, nil
	}
	if owners, err = tx.ownerTeams(named, projections.Ownership{}); err != nil {
		return nil, err
	}
	return owners, tx.Access.RequireOpensIncident(owners)
}

func (in IncidentChanges) read(f *form, settings *events.IncidentSettings) {
	f.slug(&settings.Slug, in.Slug, func(slug string) bool { return f.State.Incidents.Find(slug) != nil })
	f.text("title", &settings.Title, in.Title, maxNameLength)
	if settings.Title == "" {
		f.reject("title", "is missing; say in a line what people will notice")
	}
	f.services(&settings.Services, in.Services)
}

// UpdateIncident changes an incident. Nobody is notified until the next update, unless a service's status changes.
func (tx *Tx) UpdateIncident(ref string, in IncidentChanges) (*projections.Incident, error) {
	return tx.changeIncident(ref, in.Owners, in.read)
}

func (tx *Tx) changeIncident(ref string, owners []string, read func(*form, *events.IncidentSettings)) (*projections.Incident, error) {
	incident, err := tx.Incident(ref)
	if err != nil {
		return nil, err
	}
	err = updateWith(tx, authz.AlertsWrite, incident.ID, owners, incident.IncidentSettings, read, func(settings events.IncidentSettings) {
		before := tx.incidentStatuses()
		tx.emit(events.IncidentUpdated{Incident: incident.ID, IncidentSettings: settings})
		tx.syncAndAnnounceServices(before)
	})
	return tx.State.Incidents.Get(incident.ID), err
}

// LinkAlert links an alert to an incident, or unlinks it. A link gives nobody access to the alert.
func (tx *Tx) LinkAlert(ref string, found *projections.Alert, linked bool) (*projections.Incident, error) {
	return tx.changeIncident(ref, nil, func(f *form, settings *events.IncidentSettings) {
		alert, err := tx.Alert(found)
		f.fail(err)
		switch {
		case err != nil || slices.Contains(settings.Alerts, alert.ID) == linked:
		case !linked:
			settings.Alerts = slices.DeleteFunc(slices.Clone(settings.Alerts), func(id events.AlertID) bool { return id == alert.ID })
		case !f.tooMany("alerts", len(settings.Alerts)+1, maxLinkedAlerts):
			settings.Alerts = append(slices.Clip(settings.Alerts), alert.ID)
		}
	})
}

// DeleteIncident removes an incident with its updates.
func (tx *Tx) DeleteIncident(ref string) error {
	return remove(tx, events.KindIncident, ref, func(id events.IncidentID) {
		before := tx.incidentStatuses()
		tx.emit(events.IncidentDeleted{Incident: id})
		tx.syncAndAnnounceServices(before)
	})
}

// PostUpdate adds an update to an incident, and notifies its followers.
func (tx *Tx) PostUpdate(ref string, in NewUpdate) (projections.Update, error) {
	incident, err := tx.Incident(ref)
	if err == nil {
		err = tx.requireUses(events.ResourceID(incident.ID))
	}
	if err == nil && strings.TrimSpace(in.Text) == "" && in.Status == "" {
		err = InvalidField("text", "an update needs text, a status or both")
	}
	if err != nil {
		return projections.Update{}, err
	}
	return tx.postUpdate(incident, in)
}

func (tx *Tx) postUpdate(incident *projections.Incident, in NewUpdate) (projections.Update, error) {
	f := form{Tx: tx}
	posted := events.UpdatePosted{Incident: incident.ID, Update: events.UpdateID(tx.draft.NewID()), Status: incident.Latest().Status}
	f.text("text", &posted.Text, Given(in.Text), maxDescriptionLength)
	optionalEnum(&f, "status", &posted.Status, in.Status, events.IncidentStatuses()...)
	optionalEnum(&f, "service_status", &posted.ServiceStatus, in.ServiceStatus, events.ServiceStatuses()...)
	if len(incident.Updates) >= maxUpdates {
		f.fail(Refuse(Conflict, "an incident can have %d updates at most; delete an update first", maxUpdates))
	}
	if f.err != nil {
		return projections.Update{}, f.err
	}
	before := tx.incidentStatuses()
	tx.emit(posted)
	// The services' followers get the update, so they need no separate status message.
	if posted.ServiceStatus == "" {
		tx.syncServices(before)
	} else if err := tx.applyServiceStatus(incident, posted); err != nil {
		return projections.Update{}, err
	}
	tx.router.TellFollowers(events.MessageIncidentUpdate, events.Topic{Resource: events.ResourceID(incident.ID), Update: posted.Update})
	return tx.State.Incidents.Get(incident.ID).Latest(), nil
}

// Update finds one of an incident's updates.
func (l Lookup) Update(ref string, id events.UpdateID) (*projections.Incident, projections.Update, error) {
	incident, err := l.Incident(ref)
	if err != nil {
		return nil, projections.Update{}, err
	}
	update, ok := incident.Update(id)
	if !ok {
		return nil, update, Missing("update")
	}
	return incident, update, nil
}

// CorrectUpdate replaces an update's text, and notifies nobody.
func (tx *Tx) CorrectUpdate(ref string, id events.UpdateID, in CommentFields) (projections.Update, error) {
	incident, update, err := tx.Update(ref, id)
	if err != nil {
		return update, err
	}
	text, err := in.read()
	err = cmp.Or(tx.requireUses(events.ResourceID(incident.ID)), err)
	if err == nil && text != update.Text {
		tx.emit(events.UpdateCorrected{Incident: incident.ID, Update: id, Text: text})
	}
	update.Text = text
	return update, err
}

// WithdrawUpdate removes an update. The latest remaining update gives the incident its status.
func (tx *Tx) WithdrawUpdate(ref string, id events.UpdateID) error {
	incident, _, err := tx.Update(ref, id)
	if err == nil {
		err = tx.requireUses(events.ResourceID(incident.ID))
	}
	if err == nil {
		before := tx.incidentStatuses()
		tx.emit(events.UpdateWithdrawn{Incident: incident.ID, Update: id})
		tx.syncAndAnnounceServices(before)
	}
	return err
}
