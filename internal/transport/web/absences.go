package web

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	absencePattern = userPattern + "/absences/{absence}"
	newAbsencePath = "/new-absence"
	timeOffAnchor  = "time-off"
	// maxShiftsInRow limits the shifts that a table lists for one absence.
	maxShiftsInRow = 3
)

func (a *App) absenceRoutes() {
	a.form(userPattern+newAbsencePath, onUser(newAbsence))
	a.form(absencePattern, onAbsence(editAbsence))
	a.form(absencePattern+"/delete", onAbsence(func(u userRequest, absence projections.Absence) (editor, error) {
		return u.confirmation("Delete the time off?", "Delete time off", u.view.Name+" gets these shifts back, including any that colleagues have taken.", u.url,
			outcome{flash: "Deleted."}, func(tx *commands.Tx) error { return tx.DeleteAbsence(string(absence.User), absence.ID) })
	}))
}

// onAbsence finds the absence for a form or an action.
func onAbsence[Out any](build func(userRequest, projections.Absence) (Out, error)) func(pageRequest) (Out, error) {
	return onUser(func(u userRequest) (none Out, _ error) {
		absence, err := u.Lookup.Absence(string(u.found.ID), events.AbsenceID(u.path("absence")))
		if err != nil {
			return none, err
		}
		return build(u, absence)
	})
}

func (v pageRequest) absencePath(absence projections.Absence) string {
	return below(usersPath, v.Person(absence.User).Username, "absences", string(absence.ID))
}

func (v pageRequest) recordsAbsence(user events.UserID) bool {
	return v.Access.RequireRecordsAbsence(user) == nil
}

// offersTimeOff is false for a stakeholder, who has no shifts.
func (v pageRequest) offersTimeOff(user *projections.User) bool {
	return user.Role != events.RoleStakeholder && v.recordsAbsence(user.ID)
}

func (u userRequest) timeOff() ui.Node {
	absences, _ := u.Absences(string(u.found.ID)) // The user has been found.
	may := u.recordsAbsence(u.found.ID)
	if len(absences) == 0 && !u.offersTimeOff(u.found) {
		return nil
	}
	return ui.Anchor(timeOffAnchor, ui.Card{Title: "Time off", Actions: []ui.Action{ui.Open("Add time off", u.url+newAbsencePath).If(may)}, Body: ui.Table{
		Columns: []string{"When", "Cover", "Not covered", ""},
		Empty:   ui.Empty("None planned", "During time off, the shifts on every schedule go to whoever covers."),
		Rows: ui.Each(absences, func(absence projections.Absence) []ui.Node {
			url, when, uncovered := u.absencePath(absence), u.Period(absence.Start, absence.End), u.Uncovered(absence)
			return []ui.Node{
				ui.Lines(ui.Weekday(absence.Start), until(absence.End)), u.coverOf(absence), orElse(u.someShifts(uncovered), "No shift"),
				ui.Actions(ui.Open("Take shifts", url+coverPath).Of(when).If(len(u.Takeable(absence)) > 0),
					ui.Open("Edit", url).Of(when).If(may), ui.Open("Delete", url+"/delete").Of(when).If(may)),
			}
		}),
	}})
}

// coverOf names an absence's cover, and the colleagues who have taken shifts on visible schedules.
func (v pageRequest) coverOf(absence projections.Absence) ui.Node {
	var users []events.UserID
	if absence.Cover != "" {
		users = append(users, absence.Cover)
	}
	for id := range v.State.SchedulesOf.In(absence.User.Party()).All() {
		for _, override := range v.UnendedOverrides(v.State.Schedules.Get(id)) {
			if override.Absence == absence.ID && v.Access.SeesTarget(id.Target()) && !slices.Contains(users, override.User) {
				users = append(users, override.User)
			}
		}
	}
	switch {
	case len(users) > 0:
		return ui.Lines(ui.Each(users, func(user events.UserID) ui.Node { return v.person(v.Person(user)) })...)
	case absence.AskForCover:
		return ui.Muted("Asked for")
	}
	return ui.Muted("Nobody")
}

// someShifts lists the first few shifts. It returns nil if there are none.
func (v pageRequest) someShifts(shifts []routing.ScheduleShift) ui.Node {
	lines := ui.Each(shifts[:min(len(shifts), maxShiftsInRow)], func(shift routing.ScheduleShift) ui.Node {
		return ui.Inline(v.ref(v.Target(shift.Schedule.ID.Target())), ui.Text(shiftPeriod(v.For.For, shift.Shift)))
	})
	if more := len(shifts) - len(lines); more > 0 {
		lines = append(lines, ui.Muted("and "+ui.Number(more)+" more"))
	}
	return ui.If(len(shifts) > 0, ui.Lines(lines...))
}

// uncoveredNotice reminds the user that they stay on call during their own time off.
func (v pageRequest) uncoveredNotice() ui.Node {
	absences, _ := v.Absences(string(v.self().ID)) // Everyone finds themselves.
	uncovered := 0
	for _, absence := range absences {
		uncovered += len(v.Uncovered(absence))
	}
	return ui.If(uncovered > 0, ui.Notice(ui.Warn, ui.Text(stillOnCall(uncovered, "you stay")), ui.Go("See your time off", profilePath+"#"+timeOffAnchor)))
}

func stillOnCall(shifts int, whoStays string) string {
	return "Nobody covers " + ui.Count(shifts, "shift") + " during the time off, so " + whoStays + " on call until someone does."
}

func absenceFields() []form.Field {
	return []form.Field{
		form.Time("start", "Away from").Half().Hint("By default now."), form.Time("end", "Back at").Half().Required(),
		form.One("cover", "Cover", picks(pickUser)).Hint("They take the shifts on every schedule. A shift that nobody takes stays with the person who is away."),
		form.Check("ask_for_cover", "Ask colleagues to take the shifts that have no cover"),
	}
}

func newAbsence(u userRequest) (editor, error) {
	fields := absenceFields()
	return editor{
		title: "Time off for " + u.view.Name, submit: "Add time off", back: u.url, fields: fields,
		defaults: formValues(u.pageRequest, fields, commands.AbsenceFields{AskForCover: new(true)}),
		save: u.saveAbsence(func(tx *commands.Tx, in commands.AbsenceFields) (projections.Absence, error) {
			return tx.CreateAbsence(string(u.found.ID), in)
		}),
	}, u.Access.RequireRecordsAbsence(u.found.ID)
}

func editAbsence(u userRequest, absence projections.Absence) (editor, error) {
	fields := absenceFields()
	stored := struct {
		events.AbsenceSettings
		Cover *views.Ref `json:"cover"`
	}{absence.AbsenceSettings, u.userRef(absence.Cover)}
	return editor{
		title: "Edit the time off of " + u.view.Name, back: u.url, fields: fields, stored: formValues(u.pageRequest, fields, stored),
		save: u.saveAbsence(func(tx *commands.Tx, in commands.AbsenceFields) (projections.Absence, error) {
			return tx.UpdateAbsence(string(u.found.ID), absence.ID, in)
		}),
	}, u.Access.RequireRecordsAbsence(u.found.ID)
}

// saveAbsence returns a saver that says so if shifts are left without cover.
func (u userRequest) saveAbsence(command func(*commands.Tx, commands.AbsenceFields) (projections.Absence, error)) saver {
	return saveWith(u.pageRequest, func(tx *commands.Tx, in commands.AbsenceFields) (outcome, error) {
		absence, err := command(tx, in)
		if err != nil {
			return outcome{}, err
		}
		done, whoStays := outcome{to: u.behindDialog(), flash: "Saved."}, u.view.Name+" stays"
		if u.isSelf {
			whoStays = "you stay"
		}
		if uncovered := len(tx.Uncovered(absence)); uncovered > 0 {
			done.flash += " " + stillOnCall(uncovered, whoStays)
		}
		return done, nil
	})
}
