package commands

import (
	"reflect"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// SLAFields are the fields of an SLA beside its slug. It needs at least one of the two times.
type SLAFields struct {
	Name              Clearable `json:"name,omitzero"`
	Owners            []string  `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	AcknowledgeWithin Clearable `json:"acknowledge_within,omitzero" doc:"A duration such as 15m"`
	ResolveWithin     Clearable `json:"resolve_within,omitzero" doc:"A duration such as 4h"`
	EscalateTo        []string  `json:"escalate_to,omitzero" doc:"Who is paged on a breach; with none, the alert's own targets are paged again"`
}

// NewSLA describes an SLA to create.
type NewSLA struct {
	Slug string `json:"slug" example:"gold"`
	SLAFields
}

// SLAChanges is a patch to an SLA.
type SLAChanges struct {
	Slug *string `json:"slug,omitempty"`
	SLAFields
}

// CreateSLA adds an SLA.
func (tx *Tx) CreateSLA(in NewSLA) (*projections.SLA, error) {
	owners, err := tx.firstOwners(events.KindSLA, in.Owners)
	if err != nil {
		return nil, err
	}
	settings, err := tx.slaSettings(events.SLASettings{}, SLAChanges{&in.Slug, in.SLAFields})
	if err != nil {
		return nil, err
	}
	id := events.SLAID(tx.draft.NewID())
	tx.emit(events.SLACreated{SLA: id, SLASettings: settings})
	tx.own(events.ResourceID(id), owners)
	return tx.State.SLAs.Get(id), nil
}

// UpdateSLA changes an SLA. Running clocks keep their deadlines, and escalate to the new targets.
func (tx *Tx) UpdateSLA(ref string, in SLAChanges) (*projections.SLA, error) {
	resource, err := tx.editable(events.KindSLA, ref)
	if err != nil {
		return nil, err
	}
	sla := tx.State.SLAs.Get(events.SLAID(resource.ID))
	settings, err := tx.slaSettings(sla.SLASettings, in)
	if err != nil {
		return nil, err
	}
	if !reflect.DeepEqual(settings, sla.SLASettings) {
		tx.emit(events.SLAUpdated{SLA: sla.ID, SLASettings: settings})
	}
	return tx.State.SLAs.Get(sla.ID), tx.setOwners(resource, in.Owners)
}

// DeleteSLA removes an SLA and stops its clocks. Sources that use it show a placeholder.
func (tx *Tx) DeleteSLA(ref string) error {
	resource, err := tx.deletable(events.KindSLA, ref)
	if err == nil {
		tx.emit(events.SLADeleted{SLA: events.SLAID(resource.ID)})
		tx.router.SLADeleted(events.SLAID(resource.ID))
	}
	return err
}

func (tx *Tx) slaSettings(settings events.SLASettings, in SLAChanges) (events.SLASettings, error) {
	f := form{Tx: tx}
	f.slug(&settings.Slug, in.Slug, func(slug string) bool { return tx.State.SLAs.Find(slug) != nil })
	f.name(&settings.Name, in.Name, settings.Slug)
	f.duration("acknowledge_within", &settings.AcknowledgeWithin, in.AcknowledgeWithin)
	f.duration("resolve_within", &settings.ResolveWithin, in.ResolveWithin)
	f.resourceTargets("escalate_to", &settings.EscalateTo, in.EscalateTo)
	if settings.AcknowledgeWithin == 0 && settings.ResolveWithin == 0 {
		f.reject("acknowledge_within", "an SLA needs acknowledge_within, resolve_within or both, longer than zero")
	}
	return settings, f.err
}
