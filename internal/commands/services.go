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

const maxServices = 200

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

// Service finds a service by slug or ID.
func (l Lookup) Service(ref string) (*projections.Service, error) {
	return findResource(l, events.KindService, &l.State.Services, ref)
}

// CreateService adds a service.
func (tx *Tx) CreateService(in NewService) (*projections.Service, error) {
	id, err := create(tx, events.KindService, in.Owners, ServiceChanges{&in.Slug, in.ServiceFields}.read,
		func(id events.ServiceID, settings events.ServiceSettings) {
			tx.emit(events.ServiceCreated{Service: id, ServiceSettings: settings})
		})
	return tx.State.Services.Get(id), err
}

// UpdateService changes a service, and notifies its followers of a new status. Anyone who may use the service can set its status.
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
		tx.announceServiceStatus(service.ID)
	}
	return tx.State.Services.Get(service.ID), err
}

// DeleteService removes a service.
func (tx *Tx) DeleteService(ref string) error {
	return remove(tx, events.KindService, ref, func(id events.ServiceID) { tx.emit(events.ServiceDeleted{Service: id}) })
}

func (in ServiceChanges) read(f *form, settings *events.ServiceSettings) {
	f.names(events.KindService, &settings.Slug, &settings.Name, in.Slug, in.Name)
	f.text("description", &settings.Description, in.Description, maxDescriptionLength)
	optionalEnum(f, "status", &settings.Status, cmp.Or(in.Status, settings.Status, events.ServiceOperational), events.ServiceStatuses()...)
	if in.Status != "" {
		settings.RestoresTo = ""
	}
}

// services reads a list of services, and keeps the services that the caller cannot see.
func (f *form) services(into *[]events.ServiceID, given []string) {
	if given == nil || f.tooMany("services", len(given), maxServices) {
		return
	}
	var services []events.ServiceID
	for i, ref := range given {
		var id events.ServiceID
		if present := f.State.Services.Recall(ref); present != nil && slices.Contains(*into, present.ID) {
			id = present.ID
		}
		// An empty name would clear the reference, whereas a blank name is refused as unknown.
		resourceRef(f, fmt.Sprintf("services[%d]", i), events.KindService, &id, Given(cmp.Or(ref, " ")))
		if !slices.Contains(services, id) {
			services = append(services, id)
		}
	}
	hidden := slices.DeleteFunc(slices.Clone(*into), func(id events.ServiceID) bool { return f.Access.SeesResource(events.ResourceID(id)) })
	*into = slices.Concat(services, hidden)
}
