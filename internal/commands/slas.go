package commands

import (
	"fmt"
	"maps"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const maxSLALevels = 10

// SeverityTimes are the times that an SLA allows for one severity.
type SeverityTimes struct {
	AcknowledgeWithin Clearable `json:"acknowledge_within,omitzero" doc:"A duration such as 15m"`
	ResolveWithin     Clearable `json:"resolve_within,omitzero" doc:"A duration such as 4h"`
}

// NewSLALevel is a further escalation, as it is written.
type NewSLALevel struct {
	After   string   `json:"after" doc:"How long after the deadline, if it is still not met" example:"30m"`
	Targets []string `json:"targets,omitempty" doc:"With none, the alert's own targets are paged again"`
}

// SLAFields are the fields of an SLA beside its slug. It needs at least one time.
type SLAFields struct {
	Name              Clearable                         `json:"name,omitzero"`
	Owners            []string                          `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	AcknowledgeWithin Clearable                         `json:"acknowledge_within,omitzero" doc:"A duration such as 15m"`
	ResolveWithin     Clearable                         `json:"resolve_within,omitzero" doc:"A duration such as 4h"`
	Severities        map[events.Severity]SeverityTimes `json:"severities,omitzero" doc:"Times in the place of the SLA's; {} for no clocks"`
	Calendar          Clearable                         `json:"calendar,omitzero" doc:"The calendar whose hours count; null for all hours"`
	WarnPercent       *int                              `json:"warn_percent,omitempty" doc:"The percentage of a time at which targets are warned; 0 for never"`
	EscalateTo        []string                          `json:"escalate_to,omitzero" doc:"Who is paged on a breach; with none, the alert's own targets"`
	Levels            []NewSLALevel                     `json:"levels,omitzero" doc:"Who is paged after that; a patch replaces them all"`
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

// SLA finds an SLA by slug or ID.
func (l Lookup) SLA(ref string) (*projections.SLA, error) {
	return findResource(l, events.KindSLA, &l.State.SLAs, ref)
}

// CreateSLA adds an SLA.
func (tx *Tx) CreateSLA(in NewSLA) (*projections.SLA, error) {
	id, err := create(tx, events.KindSLA, in.Owners, SLAChanges{&in.Slug, in.SLAFields}.read, func(id events.SLAID, settings events.SLASettings) {
		tx.emit(events.SLACreated{SLA: id, SLASettings: settings})
	})
	return tx.State.SLAs.Get(id), err
}

// UpdateSLA changes an SLA. Running clocks keep their deadlines, and escalate to the new targets.
func (tx *Tx) UpdateSLA(ref string, in SLAChanges) (*projections.SLA, error) {
	sla, err := tx.SLA(ref)
	if err != nil {
		return nil, err
	}
	err = update(tx, sla.ID, in.Owners, sla.SLASettings, in.read, func(settings events.SLASettings) {
		tx.emit(events.SLAUpdated{SLA: sla.ID, SLASettings: settings})
	})
	return tx.State.SLAs.Get(sla.ID), err
}

// DeleteSLA removes an SLA and stops its clocks. Sources that use it show a placeholder.
func (tx *Tx) DeleteSLA(ref string) error {
	return remove(tx, events.KindSLA, ref, func(id events.SLAID) {
		tx.emit(events.SLADeleted{SLA: id})
		tx.router.SLADeleted(id)
	})
}

func (in SLAChanges) read(f *form, settings *events.SLASettings) {
	f.names(events.KindSLA, &settings.Slug, &settings.Name, in.Slug, in.Name)
	SeverityTimes{in.AcknowledgeWithin, in.ResolveWithin}.read(f, "", &settings.SLATimes)
	f.slaSeverities(&settings.Severities, in.Severities)
	resourceRef(f, "calendar", events.KindCalendar, &settings.Calendar, in.Calendar)
	if in.WarnPercent != nil {
		settings.WarnPercent = *in.WarnPercent
		if settings.WarnPercent < 0 || settings.WarnPercent > 99 {
			f.reject("warn_percent", "must be a percentage from 1 to 99, or 0 for no warning")
		}
	}
	f.resourceTargets("escalate_to", &settings.EscalateTo, in.EscalateTo)
	f.slaLevels(&settings.Levels, in.Levels)
	all := slices.AppendSeq([]events.SLATimes{settings.SLATimes}, maps.Values(settings.Severities))
	if !slices.ContainsFunc(all, func(times events.SLATimes) bool { return times != events.SLATimes{} }) {
		f.reject("acknowledge_within", "an SLA needs acknowledge_within, resolve_within or both, longer than zero")
	}
}

func (in SeverityTimes) read(f *form, prefix string, times *events.SLATimes) {
	f.duration(prefix+"acknowledge_within", &times.AcknowledgeWithin, in.AcknowledgeWithin)
	f.duration(prefix+"resolve_within", &times.ResolveWithin, in.ResolveWithin)
}

func (f *form) slaSeverities(into *map[events.Severity]events.SLATimes, given map[events.Severity]SeverityTimes) {
	if given == nil {
		return
	}
	*into = nil
	if len(given) > 0 {
		*into = map[events.Severity]events.SLATimes{}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		var severity events.Severity
		var times events.SLATimes
		requiredEnum(f, "severities", &severity, name, events.Severities()...)
		if f.err != nil {
			return
		}
		given[name].read(f, "severities."+string(severity)+".", &times)
		(*into)[severity] = times
	}
}

func (f *form) slaLevels(into *[]events.SLALevel, given []NewSLALevel) {
	if given == nil || f.tooMany("levels", len(given), maxSLALevels) {
		return
	}
	var levels []events.SLALevel
	var before events.Duration
	for i, in := range given {
		var level events.SLALevel
		if i < len(*into) {
			level.Targets = (*into)[i].Targets
		}
		field := fmt.Sprintf("levels[%d]", i)
		f.resourceTargets(field+".targets", &level.Targets, append([]string{}, in.Targets...))
		f.duration(field+".after", &level.After, Given(in.After))
		if level.After <= before {
			f.reject(field+".after", "counts from the deadline, so it must be longer than %s", before)
		}
		levels = append(levels, level)
		before = level.After
	}
	*into = levels
}
