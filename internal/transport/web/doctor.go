package web

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *App) doctorRoutes() { a.page(doctorPath, findings) }

func findings(v pageRequest) (ui.Page, error) {
	all := doctor.Check(v.For.For, v.app.Doctor)
	found, pager := pagedByOffset(v, all)
	return ui.Page{Title: "Doctor", About: ui.Text("Settings that could cause a page to be lost."), Body: ui.Stack(ui.Card{
		Title: ui.Count(len(all), "finding"),
		Body: ui.Table{
			Columns: []string{"Finding", "About", "Level", ""},
			Empty:   ui.Empty("Nothing is wrong", "Every source, policy and schedule that you can see leads to someone."),
			Rows: ui.Each(found, func(f doctor.Finding) []ui.Node {
				buttons := slices.DeleteFunc(v.fixes(f), func(a ui.Action) bool { return a == ui.Action{} })
				for i := range buttons {
					buttons[i] = buttons[i].Of(f.Subject.Name)
				}
				text := ui.Lines(ui.Strong(f.Text), ui.Muted(ui.Sentence(f.Cost)), v.advice(f, len(buttons) > 0))
				return []ui.Node{text, v.ref(f.Subject), ui.Status(f.Level), ui.Actions(buttons...)}
			}),
		},
	}, pager)}, nil
}

// advice replaces a finding's Fix text, which is written for the CLI.
func (v pageRequest) advice(f doctor.Finding, mayFix bool) ui.Node {
	switch {
	case !mayFix && f.Code == doctor.NoFallback:
		return ui.Text("Only the owner, " + v.Person(v.State.Account.Owner).Name + ", can set the fallback.")
	case !mayFix:
		return ui.Text("You may not change this. Ask an admin.")
	case f.Code == doctor.DeadRoute || f.Code == doctor.PrimaryAndSecondary || f.Code == doctor.SlackGroupStale || f.Subject.Type == string(events.KindAutomation):
		return ui.Text(ui.Sentence(f.Fix))
	case f.Code == doctor.NeverOnCall:
		return ui.Text("Tick “Skip turns that have no hours” in that layer.")
	case f.Code == doctor.OnlySharedChannel:
		return ui.Text("Page a person or a schedule too. If nobody should be woken, use a route that pages nobody and sends a copy.")
	case f.Code == doctor.MixedGroups:
		return ui.Text("Group by alertname as well, or by nothing.")
	}
	return nil
}

// fixes returns the buttons for a finding. Those that the user may not use are empty.
func (v pageRequest) fixes(f doctor.Finding) []ui.Action {
	url := pathOf(f.Subject)
	switch f.Code {
	case doctor.UnknownWord:
		return []ui.Action{ui.Go("Map the words", url)}
	case doctor.NoFallback:
		return []ui.Action{ui.Open("Set the fallback", accountPath+"/edit").If(v.Access.Can(authz.AccountWrite)), v.editFix(f.Subject)}
	case doctor.EmptyTeam:
		team := v.State.Teams.Get(events.TeamID(f.Subject.ID))
		return []ui.Action{ui.Open("Add a member", url+"/add-member").If(v.Access.RequireIn(team, authz.TeamsWrite) == nil)}
	case doctor.SlackDisconnected:
		return []ui.Action{ui.Open("Edit the connector", below(connectorsPath, f.Subject.Name))}
	case doctor.SharedEmail:
		return []ui.Action{ui.Open("Change the address", url+"/edit")}
	case doctor.NoContact, doctor.FailedPage, doctor.FailedTest:
		return v.contactFixes(f)
	case doctor.Unreachable, doctor.OnlySharedChannel:
		if team := v.State.Teams.Live(events.TeamID(f.Subject.ID)); team != nil {
			return []ui.Action{v.editFix(v.Target(team.Policy.Target())), v.editFix(f.Subject)}
		}
		return []ui.Action{v.editFix(f.Subject), ui.Go("See why", address(previewPath, "source", f.Subject.Name, "severity", string(f.Severity)))}
	case doctor.Gap, doctor.StakeholderOnCall, doctor.PrimaryAndSecondary:
		return v.shiftFixes(f)
	default:
		repoints := v.Access.Can(authz.OwnershipWrite) && repointable(f.Deleted.Type)
		return []ui.Action{ui.Open("Re-point", below(repointPath, string(f.Deleted.Type), f.Deleted.ID)).If(repoints), v.editFix(f.Subject)}
	}
}

// editFix leads to the form of a team or a resource. For anything else it is empty.
func (v pageRequest) editFix(subject views.Ref) ui.Action {
	url := pathOf(subject) + "/edit"
	if team := v.State.Teams.Live(events.TeamID(subject.ID)); team != nil {
		return ui.Open("Edit the team", url).If(v.Access.RequireIn(team, authz.TeamUpdate) == nil)
	}
	if resource := v.State.Resource(events.ResourceID(subject.ID)); resource != nil {
		return ui.Go("Edit the "+resource.Kind.Noun, url).If(v.requireEdits(resource) == nil)
	}
	return ui.Action{}
}

func (v pageRequest) shiftFixes(f doctor.Finding) []ui.Action {
	// An absence's schedule can be hidden, so these buttons do not depend on it.
	if f.Absence.ID != "" {
		url := v.absencePath(f.Absence)
		return []ui.Action{
			ui.Open("Arrange cover", url).If(v.recordsAbsence(f.Absence.User)), ui.Open("Take shifts", url+coverPath).If(len(v.Takeable(f.Absence)) > 0),
		}
	}
	r := resourceRequest{v, v.State.Resource(events.ResourceID(f.Subject.ID)), pathOf(f.Subject)}
	return []ui.Action{ui.Open("Add an override", r.overrideURL(f.Shift)).If(r.overrides(v.self().ID)), v.editFix(f.Subject)}
}

func (v pageRequest) contactFixes(f doctor.Finding) []ui.Action {
	url, whose := pathOf(f.Subject), commands.HolderRef{User: f.Subject.ID}
	if f.Subject.Type == string(events.TargetTeam) {
		whose = commands.HolderRef{Team: f.Subject.ID}
	}
	if errOnly(v.Holder(whose)) != nil {
		return nil
	}
	if f.Contact == "" {
		hasSome := v.State.Contacts.Has(events.Party(f.Subject.ID))
		return []ui.Action{ui.Open("Add a contact", url+newContactPath), ui.Go("See the contacts", url).If(hasSome)}
	}
	contact := below(url+"/contacts", f.Contact)
	return []ui.Action{ui.Post("Test again", contact+"/test"), ui.Open("Edit the contact", contact)}
}
