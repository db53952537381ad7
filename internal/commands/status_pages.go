package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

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

// StatusPage finds a status page by slug or ID.
func (l Lookup) StatusPage(ref string) (*projections.StatusPage, error) {
	return findResource(l, events.KindStatusPage, &l.State.StatusPages, ref)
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
	f.text("description", &settings.Description, in.Description, maxDescriptionLength)
	f.services(&settings.Services, in.Services)
	if in.Public != nil {
		settings.Public = *in.Public
	}
}
