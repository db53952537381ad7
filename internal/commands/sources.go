package commands

import (
	"reflect"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/secrets"
	"github.com/muster-oncall/muster/projections"
)

// SourceFields are the optional fields of a source.
type SourceFields struct {
	Name               Clearable `json:"name,omitzero"`
	Description        Clearable `json:"description,omitzero"`
	Owners             []string  `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	Targets            []string  `json:"targets,omitzero" doc:"Who is paged when an alert names nobody, such as team:soc or user:ana"`
	SLA                Clearable `json:"sla,omitzero" doc:"The slug or ID of the SLA for its alerts; null for none"`
	AcknowledgeTimeout Clearable `json:"acknowledge_timeout,omitzero" doc:"How long an acknowledgement holds before the alert pages again"`
}

// NewSource describes a source to create.
type NewSource struct {
	Slug string `json:"slug" example:"prometheus"`
	SourceFields
}

// SourceChanges is a patch to a source.
type SourceChanges struct {
	Slug *string `json:"slug,omitempty"`
	SourceFields
}

// CreateSource adds a source. Its key is returned here and never again.
func (tx *Tx) CreateSource(in NewSource) (*projections.Source, string, error) {
	owners, err := tx.firstOwners(events.KindSource, in.Owners)
	if err != nil {
		return nil, "", err
	}
	settings, err := tx.sourceSettings(events.SourceSettings{}, SourceChanges{&in.Slug, in.SourceFields})
	if err != nil {
		return nil, "", err
	}
	id, key := events.SourceID(tx.draft.NewID()), tx.env.Vault.NewToken(tx.State.Account.Slug)
	tx.emit(events.SourceCreated{Source: id, SourceSettings: settings, KeyHash: secrets.Hash(key)})
	tx.own(events.ResourceID(id), owners)
	return tx.State.Sources.Get(id), key, nil
}

// UpdateSource changes a source. Its open alerts keep their targets and their deadlines.
func (tx *Tx) UpdateSource(ref string, in SourceChanges) (*projections.Source, error) {
	resource, err := tx.editable(events.KindSource, ref)
	if err != nil {
		return nil, err
	}
	source := tx.State.Sources.Get(events.SourceID(resource.ID))
	settings, err := tx.sourceSettings(source.SourceSettings, in)
	if err != nil {
		return nil, err
	}
	if !reflect.DeepEqual(settings, source.SourceSettings) {
		tx.emit(events.SourceUpdated{Source: source.ID, SourceSettings: settings})
	}
	return tx.State.Sources.Get(source.ID), tx.setOwners(resource, in.Owners)
}

// ReplaceSourceKey gives a source a new key, and ends the old one at once.
func (tx *Tx) ReplaceSourceKey(ref string) (*projections.Source, string, error) {
	resource, err := tx.editable(events.KindSource, ref)
	if err != nil {
		return nil, "", err
	}
	// Whoever has the key can send and resolve the source's alerts.
	if err := tx.Access.RequireOver(resource, authz.AlertsWrite); err != nil {
		return nil, "", err
	}
	id, key := events.SourceID(resource.ID), tx.env.Vault.NewToken(tx.State.Account.Slug)
	tx.emit(events.SourceKeyReplaced{Source: id, KeyHash: secrets.Hash(key)})
	return tx.State.Sources.Get(id), key, nil
}

// DeleteSource removes a source and ends its key.
func (tx *Tx) DeleteSource(ref string) error {
	resource, err := tx.deletable(events.KindSource, ref)
	if err == nil {
		tx.emit(events.SourceDeleted{Source: events.SourceID(resource.ID)})
	}
	return err
}

func (tx *Tx) sourceSettings(settings events.SourceSettings, in SourceChanges) (events.SourceSettings, error) {
	f := form{Tx: tx}
	f.slug(&settings.Slug, in.Slug, func(slug string) bool { return tx.State.Sources.Find(slug) != nil })
	f.name(&settings.Name, in.Name, settings.Slug)
	f.text("description", &settings.Description, in.Description, longestDescription)
	f.resourceTargets("targets", &settings.Targets, in.Targets)
	f.duration("acknowledge_timeout", &settings.AcknowledgeTimeout, in.AcknowledgeTimeout)
	uses(&f, "sla", events.KindSLA, &settings.SLA, in.SLA)
	return settings, f.err
}
