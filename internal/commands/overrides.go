package commands

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const maxOverrides = 500

// OverrideFields are the fields of an override. A new override needs End or Duration.
type OverrideFields struct {
	User     Clearable `json:"user,omitzero" doc:"A username or an ID; by default the caller"`
	Start    Clearable `json:"start,omitzero" doc:"By default now. A time without a zone is in the schedule's"`
	End      Clearable `json:"end,omitzero"`
	Duration Clearable `json:"duration,omitzero" doc:"Instead of end. Whole days count on the wall clock" example:"8h"`
}

// Override finds one of a schedule's overrides.
func (l Lookup) Override(scheduleRef string, id events.OverrideID) (*projections.Schedule, projections.Override, error) {
	schedule, err := l.Schedule(scheduleRef)
	if err != nil {
		return nil, projections.Override{}, err
	}
	override, ok := schedule.Override(id)
	if !ok || !override.End.After(l.At) {
		return nil, override, Missing("override")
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
	if err == nil && len(schedule.Overrides) >= maxOverrides {
		err = Refuse(Conflict, "a schedule can have %d overrides to come at most; delete an override first", maxOverrides)
	}
	if err != nil {
		return projections.Override{}, err
	}
	id := events.OverrideID(tx.draft.NewID())
	tx.reschedule(schedule.ID, events.OverrideCreated{Schedule: schedule.ID, Override: id, OverrideSettings: settings})
	override, _ := tx.State.Schedules.Get(schedule.ID).Override(id)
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
	schedule, _, err := tx.changeableOverride(scheduleRef, id)
	if err == nil {
		tx.reschedule(schedule.ID, events.OverrideDeleted{Schedule: schedule.ID, Override: id})
	}
	return err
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
	was := settings.Start
	zone := schedule.TimeZone.Location()
	if in.User.Text != "" {
		settings.User = f.responder("user", in.User.Text)
	}
	f.fail(tx.Access.RequireOverrides(tx.State.Resource(events.ResourceID(schedule.ID)), settings.User))
	if in.Start.Text != "" {
		settings.Start = f.instant("start", in.Start.Text, schedule.TimeZone)
	}
	switch {
	case in.End.Text != "" && in.Duration.Text != "":
		f.reject("duration", "cannot be given together with end")
	case in.End.Text != "":
		settings.End = f.instant("end", in.End.Text, schedule.TimeZone)
	case in.Duration.Text != "":
		var length events.Duration
		f.duration("duration", &length, in.Duration)
		settings.End = routing.AfterDays(zone, settings.Start, length)
	case settings.End.IsZero():
		f.reject("end", "is missing; say when the override ends, or give its duration")
	}
	if !settings.End.After(settings.Start) {
		f.reject("end", "the override would end at %s, which is not after its start at %s", settings.End.In(zone).Format(time.RFC3339),
			settings.Start.In(zone).Format(time.RFC3339))
	} else if !settings.End.After(tx.Now()) {
		f.reject("end", "is in the past, and who was on call then cannot be changed")
	}
	// An override cannot change the past, so its start is not moved into the past.
	if settings.Start.Before(tx.Now()) {
		settings.Start = tx.Now()
		if was.Before(tx.Now()) {
			settings.Start = was
		}
	}
	return settings, f.err
}
