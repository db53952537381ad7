package commands

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const maxOverrides = 500

// OverrideFields are the fields of an override. A new override needs End or Duration.
type OverrideFields struct {
	User     Clearable `json:"user,omitzero" doc:"A username or an ID; by default the caller"`
	Start    Clearable `json:"start,omitzero" doc:"By default now. A time without a zone is in the schedule's"`
	End      Clearable `json:"end,omitzero"`
	Duration Clearable `json:"duration,omitzero" doc:"Instead of end. Whole days count on the wall clock" example:"8h"`
	Replaces Clearable `json:"replaces,omitzero" doc:"A username or an ID: the override covers only that person's shifts"`
}

// Override finds one of a schedule's overrides.
func (l Lookup) Override(scheduleRef string, id events.OverrideID) (*projections.Schedule, projections.Override, error) {
	schedule, err := l.Schedule(scheduleRef)
	if err != nil {
		return nil, projections.Override{}, err
	}
	override, ok := schedule.Override(id)
	if !ok || !override.End.After(l.At) {
		return nil, projections.Override{}, Missing("override")
	}
	return schedule, override, nil
}

// CreateOverride puts someone on call for a while.
func (tx *Tx) CreateOverride(scheduleRef string, in OverrideFields) (projections.Override, error) {
	schedule, err := tx.Schedule(scheduleRef)
	if err != nil {
		return projections.Override{}, err
	}
	settings, err := tx.overrideSettings(schedule, events.OverrideSettings{User: tx.Access.User().ID, Start: tx.Now()}, in)
	if err != nil {
		return projections.Override{}, err
	}
	return tx.addOverride(schedule.ID, settings)
}

// addOverride records an override. If it replaces one person, both people are told, unless they made it.
func (tx *Tx) addOverride(schedule events.ScheduleID, settings events.OverrideSettings) (projections.Override, error) {
	unended := slices.DeleteFunc(slices.Clone(tx.State.Schedules.Get(schedule).Overrides), func(o projections.Override) bool { return !o.End.After(tx.Now()) })
	if len(unended) >= maxOverrides {
		return projections.Override{}, Refuse(Conflict, "a schedule can have %d overrides to come at most; delete an override first", maxOverrides)
	}
	id := events.OverrideID(tx.draft.NewID())
	tx.reschedule(schedule, events.OverrideCreated{Schedule: schedule, Override: id, OverrideSettings: settings})
	if settings.Replaces != "" {
		tx.router.AnnounceCover(events.Topic{Resource: events.ResourceID(schedule), Override: id}, tx.others(settings.Replaces, settings.User)...)
	}
	override, _ := tx.State.Schedules.Get(schedule).Override(id)
	return override, nil
}

// UpdateOverride changes an override from now on.
func (tx *Tx) UpdateOverride(scheduleRef string, id events.OverrideID, in OverrideFields) (projections.Override, error) {
	schedule, override, err := tx.changeableOverride(scheduleRef, id)
	if err != nil {
		return override, err
	}
	settings, err := tx.overrideSettings(schedule, override.OverrideSettings, in)
	if err == nil && settings != override.OverrideSettings {
		tx.reschedule(schedule.ID, events.OverrideUpdated{Schedule: schedule.ID, Override: id, OverrideSettings: settings})
	}
	override.OverrideSettings = settings
	return override, err
}

// DeleteOverride ends an override now, or cancels it if it has not started.
func (tx *Tx) DeleteOverride(scheduleRef string, id events.OverrideID) error {
	schedule, override, err := tx.changeableOverride(scheduleRef, id)
	// Anyone may take their own shifts back.
	if err != nil && override.Replaces != "" && override.Replaces == tx.Access.Actor().User() {
		err = tx.Access.RequireOverrides(tx.State.Resource(events.ResourceID(schedule.ID)), override.Replaces)
	}
	if err != nil {
		return err
	}
	tx.reschedule(schedule.ID, events.OverrideDeleted{Schedule: schedule.ID, Override: id})
	if absence, ok := tx.State.Absence(override.Replaces, override.Absence); ok && absence.AskForCover {
		tx.router.AskForCover(absence)
	}
	return nil
}

func (tx *Tx) changeableOverride(scheduleRef string, id events.OverrideID) (*projections.Schedule, projections.Override, error) {
	schedule, override, err := tx.Override(scheduleRef, id)
	if err == nil {
		err = tx.Access.RequireOverrides(tx.State.Resource(events.ResourceID(schedule.ID)), override.User)
	}
	return schedule, override, err
}

func (tx *Tx) overrideSettings(schedule *projections.Schedule, settings events.OverrideSettings, in OverrideFields) (events.OverrideSettings, error) {
	f := form{Tx: tx}
	before := settings
	if in.User.Text != "" {
		settings.User = f.responder("user", in.User.Text)
	}
	f.fail(tx.Access.RequireOverrides(tx.State.Resource(events.ResourceID(schedule.ID)), settings.User))
	f.replaces(&settings, in.Replaces)
	f.period("override", schedule.TimeZone, &settings.Start, &settings.End, writtenPeriod{in.Start, in.End, in.Duration})
	// Someone who has become absent may still have their override shortened.
	if settings.User != before.User || settings.Start.Before(before.Start) || settings.End.After(before.End) {
		f.requirePresent("user", settings.User, settings.Start, settings.End)
	}
	return settings, f.err
}

func (f *form) replaces(settings *events.OverrideSettings, given Clearable) {
	if given.Given {
		settings.Replaces = ""
	}
	if given.Text != "" {
		settings.Replaces = f.person("replaces", given.Text)
	}
	if settings.Replaces != "" && settings.Replaces == settings.User {
		f.reject("replaces", "is the override's own user; name the person whose shifts they take")
	}
	f.needsUpgrade(settings.Replaces != "", "replaces")
}
