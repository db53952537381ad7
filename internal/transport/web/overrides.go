package web

import (
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

func (r resourceRequest) overrideList(s views.Schedule) ui.Node {
	coming := r.UnendedOverrides(r.State.Schedules.Get(s.ID))
	slices.SortFunc(coming, func(a, b projections.Override) int { return a.Start.Compare(b.Start) })
	return ui.Card{Title: "Overrides", Body: ui.Table{
		Columns: []string{"Who", "From", "To", ""},
		Empty:   ui.Empty("No upcoming overrides", "An override puts someone on call for a while, whatever the layers say."),
		Rows: ui.Each(coming, func(found projections.Override) []ui.Node {
			o := r.Override(found)
			url := below(r.url+"/overrides", found.ID)
			may := r.overrides(found.User)
			takesBack := !may && found.Replaces == r.self().ID && r.may(func(tx *commands.Tx) error { return tx.DeleteOverride(string(s.ID), found.ID) })
			return []ui.Node{ui.Inline(r.person(o.Person), r.shiftMarks(false, o.Replaces)), ui.When(o.Start), ui.When(o.End),
				ui.Actions(ui.Open("Edit", url).Of(o.Name).If(may), ui.Post("Remove", url+"/remove").Of(o.Name).If(may || takesBack))}
		}),
	}}
}

func (r resourceRequest) overrideFields() []form.Field {
	return []form.Field{
		form.One("user", "Who", picks(pickUser)).If(r.overrides("")).Hint("By default you, " + r.self().Name + "."),
		form.Time("start", "From").Half().Hint("By default now."), form.Time("end", "To").Half().Required(),
		form.Fold("Replace only one person", form.One("replaces", "In place of", picks(pickUser)).
			Hint("The override takes only this person's shifts in that time. Anyone else on call stays on call.")).OpenIfSet(),
	}
}

// overrideURL returns the URL of the form that overrides one shift.
// It includes the exact instants, because a wall-clock time is ambiguous when daylight saving time repeats an hour.
func (r resourceRequest) overrideURL(shift routing.Shift) string {
	start := form.Reading(shift.Start, r.zone())
	if shift.Start.Before(r.At) {
		start = ""
	}
	var replaces string
	if shift.User != "" && r.sharesShifts(shift) {
		person := r.Person(shift.User)
		if r.personPath(person) == "" {
			return "" // The form could not name them.
		}
		replaces = person.Username
	}
	return address(r.url+"/override", "replaces", replaces, "start", start, "end", form.Reading(shift.End, r.zone()), "from", r.query("from"),
		"shift", shift.Start.UTC().Format(time.RFC3339Nano)+" "+shift.End.UTC().Format(time.RFC3339Nano))
}

// sharesShifts reports whether an override for everyone would take the wrong people off call, in place of the one whose shift it is.
func (r resourceRequest) sharesShifts(shift routing.Shift) bool {
	return shift.Lane > 0 || slices.ContainsFunc(r.schedule().Layers, func(layer events.Layer) bool { return layer.Mode == events.LayerAdd })
}

// clickedShift returns the shift that overrideURL was made for, with no end if there is none.
func (r resourceRequest) clickedShift() (shift routing.Shift) {
	start, end, _ := strings.Cut(r.query("shift"), " ")
	shift.Start, _ = time.Parse(time.RFC3339Nano, start)
	shift.End, _ = time.Parse(time.RFC3339Nano, end)
	return shift
}

// exactTime returns the exact suggested instant if the user left a time field unchanged, and otherwise what the user entered.
func (r resourceRequest) exactTime(given commands.Clearable, suggested time.Time) commands.Clearable {
	if at, err := time.Parse(time.RFC3339, given.Text); err == nil && form.Reading(at, r.zone()) == form.Reading(suggested, r.zone()) {
		return commands.Given(suggested.Format(time.RFC3339Nano))
	}
	return given
}

func newOverride(r resourceRequest) (editor, error) {
	clicked := r.clickedShift()
	e := editor{
		title: "Override " + r.found.Name, submit: "Add override", back: address(r.url, "from", r.query("from")), fields: r.overrideFields(),
		save: saveAndFlash(r.pageRequest, "The override has been added.", func(tx *commands.Tx, in commands.OverrideFields) error {
			in.Start, in.End = r.exactTime(in.Start, clicked.Start), r.exactTime(in.End, clicked.End)
			return errOnly(tx.CreateOverride(string(r.found.ID), in))
		}),
	}
	if clicked.End.After(r.At) {
		last := readmodel.Period{From: clicked.End.Add(-time.Nanosecond), To: clicked.End}
		shifts, _ := r.Shifts(r.ctx(), r.schedule(), last) // The form works without its first sentence.
		shifts = slices.DeleteFunc(shifts, func(shift routing.Shift) bool {
			if replaces := r.query("replaces"); replaces != "" {
				return r.Person(shift.User).Username != replaces
			}
			return shift.Shadow
		})
		if len(shifts) > 0 {
			e.intro = ui.Text(r.Person(shifts[0].User).Name + " has this shift. Whoever you choose is paged instead.")
		}
	}
	return e, r.Access.RequireOverrides(r.found, r.self().ID)
}

func editOverride(r resourceRequest) (editor, error) {
	_, override, err := r.Lookup.Override(string(r.found.ID), events.OverrideID(r.path("override")))
	if err != nil {
		return editor{}, err
	}
	fields := r.overrideFields()
	stored := struct {
		User     views.Ref  `json:"user"`
		Start    time.Time  `json:"start"`
		End      time.Time  `json:"end"`
		Replaces *views.Ref `json:"replaces"`
	}{r.Target(override.User.Target()), override.Start, override.End, r.userRef(override.Replaces)}
	return editor{
		title: "Edit the override", back: r.url, fields: fields, stored: formValues(r.pageRequest, fields, stored),
		save: saveAndFlash(r.pageRequest, "Saved.", func(tx *commands.Tx, in commands.OverrideFields) error {
			return errOnly(tx.UpdateOverride(string(r.found.ID), override.ID, in))
		}),
	}, r.Access.RequireOverrides(r.found, override.User)
}
