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
			return []ui.Node{v.onCall(s.OnCall, s.AlsoOnCall), v.nextSevenDays(s)}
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
	a.form(resourcePattern(kind)+"/swap", onResource(kind, swap))
	a.form(resourcePattern(kind)+"/override", onResource(kind, newOverride))
	a.form(resourcePattern(kind)+"/overrides/{override}", onResource(kind, editOverride))
	a.command(resourcePattern(kind)+"/overrides/{override}/remove", "The override has been removed.", func(v pageRequest, tx *commands.Tx) error {
		return tx.DeleteOverride(v.path("resource"), events.OverrideID(v.path("override")))
	})
}

// onCall lists everyone who is on a schedule now. Shadows alone leave it with nobody.
func (v pageRequest) onCall(first *views.Shift, others []views.Shift) ui.Node {
	line := func(shift views.Shift) ui.Node {
		return ui.Inline(v.person(shift.Person), v.shiftMarks(shift.Shadow, shift.For), ui.Inline(ui.Muted("until"), ui.When(shift.End)))
	}
	return ui.Lines(append([]ui.Node{cmp.Or(optional(first, line), ui.Badge(ui.Bad, "Nobody"))}, ui.Each(others, line)...)...)
}

// shiftMarks says that a shift is a shadow's, or that it would have been someone else's.
func (v pageRequest) shiftMarks(shadow bool, replaced *views.Person) ui.Node {
	return ui.If(shadow || replaced != nil, ui.Inline(ui.If(shadow, ui.Badge(ui.Plain, "Shadow")),
		optional(replaced, func(p views.Person) ui.Node { return ui.Muted("for " + p.Name) })))
}

func (r resourceRequest) schedule() *projections.Schedule {
	return r.State.Schedules.Get(events.ScheduleID(r.found.ID))
}

func (r resourceRequest) overrides(user events.UserID) bool {
	return r.Access.RequireOverrides(r.found, user) == nil
}

func showSchedule(r resourceRequest, s views.Schedule) (ui.Page, error) {
	calendar, err := r.calendar(s)
	next := optional(s.Next, func(shift views.Shift) ui.Node {
		return ui.Inline(r.person(shift.Person), r.shiftMarks(shift.Shadow, shift.For), ui.Muted("from"), ui.When(shift.Start))
	})
	nextPerson := orElse(optional(r.OnCall(r.schedule()).NextPerson, r.person), "nobody")
	facts := ui.Facts(
		fact("On call now", r.onCall(s.OnCall, s.AlsoOnCall)), fact("Next", next),
		fact("As a secondary", ui.Inline(ui.Tag("schedule:"+s.Slug+events.NextMark), ui.Muted("pages"), nextPerson)), fact("Announced to", r.refs(s.Notify)),
		fact("Slack user group", ui.If(s.SlackUserGroup != "", ui.Tag(string(s.SlackUserGroup)))),
	)
	return ui.Page{
		About: prose(s.Description),
		Actions: []ui.Action{
			ui.Open("Add override", r.url+"/override").Primary().If(r.overrides(r.self().ID)), ui.Open("Swap", r.url+"/swap").If(r.offersSwap()),
			ui.Go("Hand-over report", r.url+handOverPath),
		},
		Body: ui.Stack(ui.Card{Body: facts}, r.coverRequests(s.ID), calendar, r.overrideList(s), r.layers(s)),
	}, err
}

func scheduleFields(v pageRequest, s *views.Schedule) []form.Field {
	// Saving a layer would drop from its turns those whom the user cannot see.
	hides := s != nil && slices.ContainsFunc(s.Layers, func(l views.Layer) bool {
		return l.Team != nil && l.Team.ID == "" || slices.ContainsFunc(l.Users, func(ref views.Ref) bool { return ref.ID == "" })
	})
	return v.basics(events.KindSchedule, s == nil, zoneField(), layersField().If(!hides),
		form.Many("notify", "Announce hand-overs to", picks(pickTeam)).Hint("Teams whose shared channels are told who is on call."),
		form.Text("slack_user_group", "Slack user group").Example("S0604QSJC").Hint("Its ID. Muster replaces its members with whoever is on call.").
			If(v.Access.RequireManagesSlackApp("") == nil && (v.State.SlackGroupConnector() != nil || s != nil && s.SlackUserGroup != "")),
		description())
}
