package commands

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxAbsences = 100
	maxAbsence  = routing.LongestRange
)

// AbsenceFields are the fields of an absence. A new absence needs End or Duration.
type AbsenceFields struct {
	Start       Clearable `json:"start,omitzero" doc:"By default now. A time without a zone is in the absent user's"`
	End         Clearable `json:"end,omitzero" doc:"When they are back"`
	Duration    Clearable `json:"duration,omitzero" doc:"Instead of end. Whole days count on the wall clock" example:"1w"`
	Cover       Clearable `json:"cover,omitzero" doc:"The username or ID of who takes their shifts; with nobody, they stay on call"`
	AskForCover *bool     `json:"ask_for_cover,omitempty" doc:"Whether their colleagues are asked to take the shifts"`
}

// Absences returns a user's absences that have not ended, in order.
func (l Lookup) Absences(userRef string) ([]projections.Absence, error) {
	user, err := l.User(userRef)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(l.State.Absences.Get(user.ID)), func(a projections.Absence) bool { return !a.End.After(l.At) }), nil
}

// Absence finds one of a user's absences.
func (l Lookup) Absence(userRef string, id events.AbsenceID) (projections.Absence, error) {
	absences, err := l.Absences(userRef)
	if i := slices.IndexFunc(absences, func(a projections.Absence) bool { return a.ID == id }); i >= 0 {
		return absences[i], nil
	}
	return projections.Absence{}, cmp.Or(err, Missing("absence"))
}

// CreateAbsence gives a user's shifts in a period, on every schedule, to whoever covers.
func (tx *Tx) CreateAbsence(userRef string, in AbsenceFields) (projections.Absence, error) {
	user, err := tx.User(userRef)
	if err == nil {
		err = cmp.Or(tx.Access.RequireRecordsAbsence(user.ID), tx.RequireUpgraded("an absence"))
	}
	if err != nil {
		return projections.Absence{}, err
	}
	if unended, _ := tx.Absences(string(user.ID)); len(unended) >= maxAbsences {
		return projections.Absence{}, Refuse(Conflict, "a user can have %d absences to come at most; delete an absence first", maxAbsences)
	}
	absence := projections.Absence{ID: events.AbsenceID(tx.draft.NewID()), User: user.ID, AbsenceSettings: events.AbsenceSettings{Start: tx.Now()}}
	settings, err := tx.absenceSettings(absence, in)
	if err != nil {
		return projections.Absence{}, err
	}
	return tx.changeAbsence(absence, events.AbsenceCreated{User: user.ID, Absence: absence.ID, AbsenceSettings: settings}), nil
}

// UpdateAbsence changes an absence from now on.
func (tx *Tx) UpdateAbsence(userRef string, id events.AbsenceID, in AbsenceFields) (projections.Absence, error) {
	absence, err := tx.changeableAbsence(userRef, id)
	if err != nil {
		return absence, err
	}
	settings, err := tx.absenceSettings(absence, in)
	if err != nil || settings == absence.AbsenceSettings {
		return absence, err
	}
	return tx.changeAbsence(absence, events.AbsenceUpdated{User: absence.User, Absence: id, AbsenceSettings: settings}), nil
}

// DeleteAbsence ends an absence now, or cancels it. The user gets their shifts back, including those that colleagues took.
func (tx *Tx) DeleteAbsence(userRef string, id events.AbsenceID) error {
	absence, err := tx.changeableAbsence(userRef, id)
	if err == nil {
		tx.changeAbsence(absence, events.AbsenceDeleted{User: absence.User, Absence: id})
	}
	return err
}

func (tx *Tx) changeableAbsence(userRef string, id events.AbsenceID) (projections.Absence, error) {
	absence, err := tx.Absence(userRef, id)
	if err != nil {
		return absence, err
	}
	return absence, tx.Access.RequireRecordsAbsence(absence.User)
}

// changeAbsence records a change, and tells the people whom it gives shifts to or asks for cover. It returns the absence as it is then.
func (tx *Tx) changeAbsence(before projections.Absence, change events.Payload) projections.Absence {
	tx.router.AbsenceChanged(before.User, change)
	after, _ := tx.State.Absence(before.User, before.ID)
	tx.fitTakenCover(before, after)
	longer := after.Start.Before(before.Start) || after.End.After(before.End)
	if after.Cover != "" && (after.Cover != before.Cover || longer) {
		tx.router.AnnounceCover(events.Topic{Resource: events.ResourceID(after.User), Absence: after.ID}, tx.others(after.User, after.Cover)...)
	}
	if after.AskForCover && (!before.AskForCover || longer || before.Cover != "" && after.Cover == "") {
		tx.router.AskForCover(after)
	}
	return after
}

// fitTakenCover cuts the overrides that colleagues made for an absence down to its new period. after is zero for a deleted absence.
func (tx *Tx) fitTakenCover(before, after projections.Absence) {
	for _, id := range tx.State.SchedulesOf.In(before.User.Party()).Keys() {
		for _, override := range tx.State.Schedules.Get(id).Overrides {
			if override.Absence != before.ID || !override.End.After(tx.Now()) {
				continue
			}
			kept := routing.Shift{Start: override.Start, End: override.End}.Within(after.Start, after.End)
			settings := override.OverrideSettings
			settings.Start, settings.End = kept.Start, kept.End
			if !kept.End.After(kept.Start) || !kept.End.After(tx.Now()) {
				tx.reschedule(id, events.OverrideDeleted{Schedule: id, Override: override.ID})
			} else if settings != override.OverrideSettings {
				tx.reschedule(id, events.OverrideUpdated{Schedule: id, Override: override.ID, OverrideSettings: settings})
			}
		}
	}
}

func (tx *Tx) absenceSettings(absence projections.Absence, in AbsenceFields) (events.AbsenceSettings, error) {
	f := form{Tx: tx}
	settings := absence.AbsenceSettings
	f.period("absence", routing.ZoneOf(tx.State, absence.User), &settings.Start, &settings.End, writtenPeriod{in.Start, in.End, in.Duration})
	if settings.End.Sub(settings.Start) > maxAbsence {
		f.reject("end", "an absence can last %d days at most; for longer, take the person off their schedules", maxAbsence/(24*time.Hour))
	}
	for _, other := range tx.State.Absences.Get(absence.User) {
		if other.ID != absence.ID && other.Start.Before(settings.End) && other.End.After(settings.Start) {
			f.fail(&Error{Kind: Conflict, Field: "start", Message: "overlaps the absence " + tx.Period(other.Start, other.End) + "; change that one instead"})
		}
	}
	if in.AskForCover != nil {
		settings.AskForCover = *in.AskForCover
	}
	if in.Cover.Given {
		settings.Cover = ""
	}
	if in.Cover.Text != "" {
		settings.Cover = f.responder("cover", in.Cover.Text)
	}
	longer := settings.Start.Before(absence.Start) || settings.End.After(absence.End)
	if f.err == nil && tx.State.Users.Live(settings.Cover) != nil && (settings.Cover != absence.Cover || longer) {
		f.checkCover(absence.User, settings)
	}
	return settings, f.err
}

func (f *form) checkCover(absent events.UserID, settings events.AbsenceSettings) {
	if settings.Cover == absent {
		f.reject("cover", "is the person who is away; name someone else, or leave it out")
	}
	f.requirePresent("cover", settings.Cover, settings.Start, settings.End)
	for id := range f.State.SchedulesOf.In(absent.Party()).All() {
		schedule := f.State.Schedules.Get(id)
		hasShifts := slices.Contains(routing.TakingTurns(schedule), absent) || slices.ContainsFunc(schedule.Overrides, func(o projections.Override) bool {
			return o.User == absent && o.Start.Before(settings.End) && o.End.After(settings.Start)
		})
		if hasShifts {
			f.requireMayCover("cover", schedule, settings.Cover)
		}
	}
}

// requirePresent refuses to give shifts to someone who is away.
func (f *form) requirePresent(field string, user events.UserID, start, end time.Time) {
	if start.Before(f.Now()) {
		start = f.Now()
	}
	absence, away := f.State.AbsenceDuring(user, start, end)
	switch {
	case !away:
	case !f.Access.SeesUser(user):
		f.reject(field, "is a private user who is away then; choose someone else, or another time")
	default:
		f.reject(field, "%s is away %s; choose someone else, or another time", f.State.Users.Get(user).Username, f.Period(absence.Start, absence.End))
	}
}

func (f *form) requireMayCover(field string, schedule *projections.Schedule, user events.UserID) {
	if authz.MayCover(f.State, schedule, user) {
		return
	}
	name := "a private schedule"
	if f.Access.SeesResource(events.ResourceID(schedule.ID)) {
		name = "the schedule " + schedule.Slug
	}
	who := "a private user"
	if f.Access.SeesUser(user) {
		who = f.State.Users.Get(user).Username
	}
	f.reject(field, "%s may not be paged for %s; choose someone who takes turns on it, or is a responder in a team that owns it", who, name)
}
