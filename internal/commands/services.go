package commands

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const mostServices = 200

// ServiceFields are the optional fields of a service.
type ServiceFields struct {
	Name        Clearable            `json:"name,omitzero"`
	Owners      []string             `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	Description Clearable            `json:"description,omitzero"`
	Status      events.ServiceStatus `json:"status,omitempty" doc:"operational (the default), maintenance, degraded or outage"`
}

// NewService describes a service to create.
type NewService struct {
	Slug string `json:"slug" example:"checkout"`
	ServiceFields
}

// ServiceChanges is a patch to a service.
type ServiceChanges struct {
	Slug *string `json:"slug,omitempty"`
	ServiceFields
}

// CreateService adds a service.
func (tx *Tx) CreateService(in NewService) (*projections.Service, error) {
	id, err := create(tx, events.KindService, in.Owners, ServiceChanges{&in.Slug, in.ServiceFields}.read,
		func(id events.ServiceID, settings events.ServiceSettings) {
			tx.emit(events.ServiceCreated{Service: id, ServiceSettings: settings})
		})
	return tx.State.Services.Get(id), err
}

// UpdateService changes a service, and tells its followers of a new status. Whoever may use it can set that.
func (tx *Tx) UpdateService(ref string, in ServiceChanges) (*projections.Service, error) {
	service, err := tx.Service(ref)
	if err != nil {
		return nil, err
	}
	permission := authz.ResourcesWrite
	if reflect.DeepEqual(in, ServiceChanges{ServiceFields: ServiceFields{Status: in.Status}}) {
		permission = authz.AlertsWrite
	}
	err = updateWith(tx, permission, service.ID, in.Owners, service.ServiceSettings, in.read, func(settings events.ServiceSettings) {
		tx.emit(events.ServiceUpdated{Service: service.ID, ServiceSettings: settings})
	})
	if now := tx.State.Services.Get(service.ID); err == nil && now.Status != service.Status {
		tx.router.TellFollowers(events.MessageServiceStatus, events.Topic{Resource: events.ResourceID(service.ID), Status: now.Status})
	}
	return tx.State.Services.Get(service.ID), err
}

// DeleteService removes a service.
func (tx *Tx) DeleteService(ref string) error {
	return remove(tx, events.KindService, ref, func(id events.ServiceID) { tx.emit(events.ServiceDeleted{Service: id}) })
}

func (in ServiceChanges) read(f *form, settings *events.ServiceSettings) {
	f.names(events.KindService, &settings.Slug, &settings.Name, in.Slug, in.Name)
	f.text("description", &settings.Description, in.Description, longestDescription)
	word(f, "status", &settings.Status, cmp.Or(in.Status, settings.Status, events.ServiceOperational), events.ServiceStatuses()...)
}

// services reads a list of services, and keeps those that the caller cannot see.
func (f *form) services(into *[]events.ServiceID, given []string) {
	if given == nil || f.tooMany("services", len(given), mostServices) {
		return
	}
	var services []events.ServiceID
	for i, ref := range given {
		var id events.ServiceID
		if present := f.State.Services.Recall(ref); present != nil && slices.Contains(*into, present.ID) {
			id = present.ID
		}
		if uses(f, fmt.Sprintf("services[%d]", i), events.KindService, &id, Given(cmp.Or(ref, " "))); !slices.Contains(services, id) {
			services = append(services, id)
		}
	}
	*into = slices.Concat(services, slices.DeleteFunc(slices.Clone(*into), func(id events.ServiceID) bool { return f.Access.SeesResource(events.ResourceID(id)) }))
}

// StatusPageFields are the optional fields of a status page.
type StatusPageFields struct {
	Name        Clearable `json:"name,omitzero"`
	Owners      []string  `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	Description Clearable `json:"description,omitzero"`
	Services    []string  `json:"services,omitzero" doc:"Slugs or IDs, in the order that they are shown in"`
	Public      *bool     `json:"public,omitempty" doc:"Whether anyone can read it, with no token"`
}

// NewStatusPage describes a status page to create.
type NewStatusPage struct {
	Slug string `json:"slug" example:"shop"`
	StatusPageFields
}

// StatusPageChanges is a patch to a status page.
type StatusPageChanges struct {
	Slug *string `json:"slug,omitempty"`
	StatusPageFields
}

// CreateStatusPage adds a status page.
func (tx *Tx) CreateStatusPage(in NewStatusPage) (*projections.StatusPage, error) {
	id, err := create(tx, events.KindStatusPage, in.Owners, StatusPageChanges{&in.Slug, in.StatusPageFields}.read,
		func(id events.StatusPageID, settings events.StatusPageSettings) {
			tx.emit(events.StatusPageCreated{Page: id, StatusPageSettings: settings})
		})
	return tx.State.StatusPages.Get(id), err
}

// UpdateStatusPage changes a status page.
func (tx *Tx) UpdateStatusPage(ref string, in StatusPageChanges) (*projections.StatusPage, error) {
	page, err := tx.StatusPage(ref)
	if err != nil {
		return nil, err
	}
	err = update(tx, page.ID, in.Owners, page.StatusPageSettings, in.read, func(settings events.StatusPageSettings) {
		tx.emit(events.StatusPageUpdated{Page: page.ID, StatusPageSettings: settings})
	})
	return tx.State.StatusPages.Get(page.ID), err
}

// DeleteStatusPage removes a status page.
func (tx *Tx) DeleteStatusPage(ref string) error {
	return remove(tx, events.KindStatusPage, ref, func(id events.StatusPageID) { tx.emit(events.StatusPageDeleted{Page: id}) })
}

func (in StatusPageChanges) read(f *form, settings *events.StatusPageSettings) {
	f.names(events.KindStatusPage, &settings.Slug, &settings.Name, in.Slug, in.Name)
	f.text("description", &settings.Description, in.Description, longestDescription)
	if f.services(&settings.Services, in.Services); in.Public != nil {
		settings.Public = *in.Public
	}
}
