package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) scheduleRoutes() {
	const kind = events.KindSchedule
	resourcePages[views.Schedule]{
		kind: kind, title: "On call", about: "A schedule says whose turn it is. Page it, and whoever is on call is reached.",
		view: func(v pageRequest, r *projections.Resource) views.Schedule {
			return v.For.Schedule(v.State.Schedules.Get(events.ScheduleID(r.ID)))
		},
		columns: []string{"On call now", "Next seven days"},
		row: func(v pageRequest, s views.Schedule) []ui.Node {
			return []ui.Node{v.onCall(s.OnCall), v.nextSevenDays(s)}
		},
		show: showSchedule, wide: true, fields: scheduleFields,
		defaults: func(v pageRequest, fields []form.Field) *form.Values {
			return formValues(v, fields, commands.ScheduleFields{Layers: []commands.NewLayer{{}}})
		},
		create: creating(kind, (*commands.Tx).CreateSchedule), update: updating((*commands.Tx).UpdateSchedule), remove: (*commands.Tx).DeleteSchedule,
		listActions: func(pageRequest) []ui.Action {
			return []ui.Action{ui.Go("My calendar feeds", profilePath+accessPath+"#feeds")}
		},
	}.register(a)
	a.page(resourcePattern(kind)+handOverPath, onResource(kind, handOverPage))
	a.form(resourcePattern(kind)+"/override", onResource(kind, newOverride))
	a.form(resourcePattern(kind)+"/overrides/{override}", onResource(kind, editOverride))
	a.command(resourcePattern(kind)+"/overrides/{override}/remove", "The override has been removed.", func(v pageRequest, tx *commands.Tx) error {
		return tx.DeleteOverride(v.path("resource"), events.OverrideID(v.path("override")))
	})
}

func (v pageRequest) onCall(shift *views.Shift) ui.Node {
	if shift == nil {
		return ui.Badge(ui.Bad, "Nobody")
	}
	return ui.Lines(v.person(shift.Person), ui.Inline(ui.Muted("until"), ui.When(shift.End)))
}

func (r resourceRequest) overrides(user events.UserID) bool {
	return r.Access.RequireOverrides(r.found, user) == nil
}

func showSchedule(r resourceRequest, s views.Schedule) (ui.Page, error) {
	calendar, err := r.calendar(s)
	next := optional(s.Next, func(shift views.Shift) ui.Node {
		return ui.Inline(r.person(shift.Person), ui.Muted("from"), ui.When(shift.Start))
	})
	return ui.Page{
		About: prose(s.Description),
		Actions: []ui.Action{
			ui.Open("Add override", r.url+"/override").Primary().If(r.overrides(r.self().ID)), ui.Go("Hand-over report", r.url+handOverPath),
		},
		Body: ui.Stack(ui.Card{Body: ui.Facts(fact("On call now", r.onCall(s.OnCall)), fact("Next", next))}, calendar, r.overrideList(s), r.layers(s)),
	}, err
}

func (r resourceRequest) layers(s views.Schedule) ui.Node {
	return ui.Card{Title: "Layers, in " + string(s.TimeZone), Body: ui.Table{
		Columns: []string{"Layer", "Who", "Turns", "Only during"}, Empty: ui.Empty("No layer", "Only overrides put someone on call here."),
		Rows: ui.Each(s.Layers, func(l views.Layer) []ui.Node {
			period := "from " + l.Start.Reading().Format("Mon 2 Jan 2006 15:04")
			if l.End != "" {
				period += " to " + l.End.Reading().Format("2 Jan 2006 15:04")
			}
			return []ui.Node{
				ui.Strong(cmp.Or(l.Name, "Unnamed")), ui.Inline(r.refs(l.Users), optional(l.Team, r.ref)),
				ui.Lines(ui.Text(l.Rotate), ui.Muted(period)), windows(l.Restrictions),
			}
		}),
	}}
}

func scheduleFields(v pageRequest, s *views.Schedule) []form.Field {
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
