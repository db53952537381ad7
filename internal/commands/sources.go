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
	if err := tx.require(authz.ResourcesWrite); err != nil {
		return nil, "", err
	}
	settings, err := tx.sourceSettings(events.SourceSettings{}, SourceChanges{&in.Slug, in.SourceFields})
	if err != nil {
		return nil, "", err
	}
	id, key := events.SourceID(tx.draft.NewID()), tx.env.Vault.NewToken(tx.State.Account.Slug)
	tx.emit(events.SourceCreated{Source: id, SourceSettings: settings, KeyHash: secrets.Hash(key)})
	return tx.State.Sources.Get(id), key, nil
}

// UpdateSource changes a source. Its open alerts keep their targets and their deadlines.
func (tx *Tx) UpdateSource(ref string, in SourceChanges) (*projections.Source, error) {
	source, err := tx.editableSource(ref)
	if err != nil {
		return nil, err
	}
	settings, err := tx.sourceSettings(source.SourceSettings, in)
	if err != nil || reflect.DeepEqual(settings, source.SourceSettings) {
		return source, err
	}
	tx.emit(events.SourceUpdated{Source: source.ID, SourceSettings: settings})
	return tx.State.Sources.Get(source.ID), nil
}

// ReplaceSourceKey gives a source a new key, and ends the old one at once.
func (tx *Tx) ReplaceSourceKey(ref string) (*projections.Source, string, error) {
	source, err := tx.editableSource(ref)
	if err != nil {
		return nil, "", err
	}
	key := tx.env.Vault.NewToken(tx.State.Account.Slug)
	tx.emit(events.SourceKeyReplaced{Source: source.ID, KeyHash: secrets.Hash(key)})
	return tx.State.Sources.Get(source.ID), key, nil
}

// DeleteSource removes a source and ends its key.
func (tx *Tx) DeleteSource(ref string) error {
	source, err := tx.editableSource(ref)
	if err == nil {
		tx.emit(events.SourceDeleted{Source: source.ID})
	}
	return err
}

func (tx *Tx) editableSource(ref string) (*projections.Source, error) {
	source, err := tx.Source(ref)
	if err != nil {
		return nil, err
	}
	return source, tx.require(authz.ResourcesWrite)
}

func (tx *Tx) sourceSettings(settings events.SourceSettings, in SourceChanges) (events.SourceSettings, error) {
	f := form{Tx: tx}
	f.slug(&settings.Slug, in.Slug, func(slug string) bool { return tx.State.Sources.Find(slug) != nil })
	f.name(&settings.Name, in.Name, settings.Slug)
	f.text("description", &settings.Description, in.Description, longestDescription)
	f.targets("targets", &settings.Targets, in.Targets)
	f.duration("acknowledge_timeout", &settings.AcknowledgeTimeout, in.AcknowledgeTimeout)
	if in.SLA.Given && in.SLA.Text != string(settings.SLA) {
		if sla, err := tx.SLA(in.SLA.Text); err == nil {
			settings.SLA = sla.ID
		} else if settings.SLA = ""; in.SLA.Text != "" {
			f.reject("sla", "there is no SLA %s; create it first, or correct the name", quote(in.SLA.Text))
		}
	}
	return settings, f.err
}
