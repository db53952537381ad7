package web

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/form"
	"github.com/muster-oncall/muster/internal/web/ui"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) scheduleRoutes() {
	const kind = events.KindSchedule
	resourcePages[views.Schedule]{
		kind: kind, title: "On call", about: "A schedule says whose turn it is. Page it, and whoever is on call is reached.",
		view: func(v visit, r *projections.Resource) views.Schedule {
			return v.For.Schedule(v.State.Schedules.Get(events.ScheduleID(r.ID)))
		},
		columns: []string{"On call now", "Next seven days"},
		row:     func(v visit, s views.Schedule) []ui.Node { return []ui.Node{v.onCall(s.OnCall), v.week(s)} },
		show:    showSchedule, fields: scheduleFields,
		defaults: func(v visit, fields []form.Field) *form.Values {
			return filled(v, fields, commands.ScheduleFields{Layers: []commands.NewLayer{{}}})
		},
		create: creating(kind, (*commands.Tx).CreateSchedule), update: updateSchedule, remove: (*commands.Tx).DeleteSchedule,
		beside: func(visit) []ui.Action {
			return []ui.Action{ui.Go("My calendar feeds", profilePath+accessPath+"#feeds")}
		},
	}.register(a)
	a.form(resourcePattern(kind)+"/override", onResource(kind, newOverride))
	a.form(resourcePattern(kind)+"/overrides/{override}", onResource(kind, editOverride))
	a.command(resourcePattern(kind)+"/overrides/{override}/remove", "The override has been removed.", func(v visit, tx *commands.Tx) error {
		return tx.DeleteOverride(v.path("resource"), events.OverrideID(v.path("override")))
	})
}

// updateSchedule asks first if the edit changes who is on call.
func updateSchedule(v visit, schedule *projections.Resource) saver {
	save := updating((*commands.Tx).UpdateSchedule)(v, schedule)
	return func(input form.Input) (outcome, error) {
		in, err := form.Decode[commands.ScheduleChanges](input)
		if err != nil {
			return outcome{}, err
		}
		update := func(tx *commands.Tx) error { return failure(tx.UpdateSchedule(string(schedule.ID), in)) }
		if asked, err := v.warnOfOnCallChanges(update, "Save again to go ahead."); err != nil || asked.warning != nil {
			return asked, err
		}
		return save(input)
	}
}

func (v visit) onCall(shift *views.Shift) ui.Node {
	if shift == nil {
		return ui.Badge(ui.Bad, "Nobody")
	}
	return ui.Lines(v.person(shift.Person), ui.Inline(ui.Muted("until"), ui.When(shift.End)))
}

func (r openResource) overrides(user events.UserID) bool {
	return r.Access.RequireOverrides(r.found, user) == nil
}

func showSchedule(r openResource, s views.Schedule) (ui.Page, error) {
	calendar, err := r.month(s)
	next := optional(s.Next, func(shift views.Shift) ui.Node {
		return ui.Inline(r.person(shift.Person), ui.Muted("from"), ui.When(shift.Start))
	})
	return ui.Page{
		About: prose(s.Description), Actions: []ui.Action{ui.Open("Add override", r.url+"/override").Primary().If(r.overrides(r.self().ID))},
		Body: ui.Stack(ui.Card{Body: ui.Facts(fact("On call now", r.onCall(s.OnCall)), fact("Next", next))}, calendar, r.overrideList(s), r.layers(s)),
	}, err
}

func (r openResource) overrideList(s views.Schedule) ui.Node {
	coming := r.UnendedOverrides(r.State.Schedules.Get(s.ID))
	slices.SortFunc(coming, func(a, b projections.Override) int { return a.Start.Compare(b.Start) })
	return ui.Card{Title: "Overrides", Body: ui.Table{
		Columns: []string{"Who", "From", "To", ""}, Empty: ui.Empty("None to come", "An override puts someone on call for a while, whatever the layers say."),
		Rows: ui.Each(coming, func(found projections.Override) []ui.Node {
			o, url, may := r.Override(found), below(r.url+"/overrides", found.ID), r.overrides(found.User)
			return []ui.Node{r.person(o.Person), ui.When(o.Start), ui.When(o.End),
				ui.Actions(ui.Open("Edit", url).Of(o.Name).If(may), ui.Post("Remove", url+"/remove").Of(o.Name).If(may))}
		}),
	}}
}

func (r openResource) layers(s views.Schedule) ui.Node {
	return ui.Card{Title: "Layers, in " + string(s.TimeZone), Body: ui.Table{
		Columns: []string{"Layer", "Who", "Turns", "Only during"}, Empty: ui.Empty("No layer", "Only overrides put someone on call here."),
		Rows: ui.Each(s.Layers, func(l views.Layer) []ui.Node {
			period := "from " + l.Start.Reading().Format("Mon 2 Jan 2006 15:04")
			if l.End != "" {
				period += " to " + l.End.Reading().Format("2 Jan 2006 15:04")
			}
			return []ui.Node{
				ui.Strong(cmp.Or(l.Name, "Unnamed")), ui.Inline(r.refs(l.Users), optional(l.Team, r.ref)),
				ui.Lines(duration(l.Rotate), ui.Muted(period)), windows(l.Restrictions),
			}
		}),
	}}
}

func scheduleFields(v visit, s *views.Schedule) []form.Field {
	// Saving a layer would drop from its turns those whom the user cannot see.
	hides := s != nil && slices.ContainsFunc(s.Layers, func(l views.Layer) bool {
		return l.Team != nil && l.Team.ID == "" || slices.ContainsFunc(l.Users, func(ref views.Ref) bool { return ref.ID == "" })
	})
	return v.basics(events.KindSchedule, s == nil, zoneField(),
		form.Rows("layers", "Layers", "layer", form.Text("name", "Name").Half(), form.Text("rotate", "Length of a turn").Example("1w").Half(),
			form.Many("users", "People, in the order of their turns", picks(pickUser)).Unless("team"), form.One("team", "Or the members of a team", picks(pickTeam)),
			form.LocalTime("start", "First turn begins").Half().Hint("In the schedule's zone; by default now."), form.LocalTime("end", "Layer ends").Half(),
			windowsField("restrictions", "Only during"),
		).Hint("A later layer hides the earlier ones while it has someone.").If(!hides), description())
}

func (r openResource) overrideFields() []form.Field {
	return []form.Field{
		form.One("user", "Who", picks(pickUser)).If(r.overrides("")).Hint("By default you."),
		form.Time("start", "From").Half().Hint("By default now."), form.Time("end", "To").Half().Required(),
	}
}

func newOverride(r openResource) (editor, error) {
	return editor{
		title: "Override " + r.found.Name, submit: "Add override", back: r.url, fields: r.overrideFields(),
		save: changes(r.visit, "The override has been added.", func(tx *commands.Tx, in commands.OverrideFields) error {
			return failure(tx.CreateOverride(string(r.found.ID), in))
		}),
	}, r.Access.RequireOverrides(r.found, r.self().ID)
}

func editOverride(r openResource) (editor, error) {
	_, override, err := r.Lookup.Override(string(r.found.ID), events.OverrideID(r.path("override")))
	if err != nil {
		return editor{}, err
	}
	fields := r.overrideFields()
	stored := struct {
		User  views.Ref `json:"user"`
		Start time.Time `json:"start"`
		End   time.Time `json:"end"`
	}{r.Target(override.User.Target()), override.Start, override.End}
	return editor{
		title: "Edit the override", back: r.url, fields: fields, stored: filled(r.visit, fields, stored),
		save: changes(r.visit, "Saved.", func(tx *commands.Tx, in commands.OverrideFields) error {
			return failure(tx.UpdateOverride(string(r.found.ID), override.ID, in))
		}),
	}, r.Access.RequireOverrides(r.found, override.User)
}
