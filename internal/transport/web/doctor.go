package web

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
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
	case f.Code == doctor.DeadRoute:
		return ui.Text(ui.Sentence(f.Fix))
	case f.Code == doctor.MixedGroups:
		return ui.Text("Group by alertname as well, or by nothing.")
	}
	return nil
}

// fixes returns the buttons for a finding. Those that the user may not use are empty.
func (v pageRequest) fixes(f doctor.Finding) []ui.Action {
	url := pathOf(f.Subject)
	switch f.Code {
	case doctor.NoFallback:
		return []ui.Action{ui.Open("Set the fallback", url+"/edit").If(v.Access.Can(authz.AccountWrite))}
	case doctor.EmptyTeam:
		team := v.State.Teams.Get(events.TeamID(f.Subject.ID))
		return []ui.Action{ui.Open("Add a member", url+"/add-member").If(v.Access.RequireIn(team, authz.TeamsWrite) == nil)}
	case doctor.SharedEmail:
		return []ui.Action{ui.Open("Change the address", url+"/edit")}
	case doctor.NoContact, doctor.FailedPage:
		return v.contactFixes(f)
	case doctor.Unreachable:
		return []ui.Action{v.editFix(f), ui.Go("See why", address(previewPath, "source", f.Subject.Name, "severity", string(f.Severity)))}
	case doctor.Gap, doctor.StakeholderOnCall:
		r := resourceRequest{v, v.State.Resource(events.ResourceID(f.Subject.ID)), url}
		return []ui.Action{ui.Open("Add an override", r.overrideURL(f.Shift)).If(r.overrides(v.self().ID)), v.editFix(f)}
	default:
		repoints := v.Access.Can(authz.OwnershipWrite) && slices.Contains(events.TargetTypes(), f.Deleted.Type)
		return []ui.Action{ui.Open("Re-point", below(repointPath, string(f.Deleted.Type), f.Deleted.ID)).If(repoints), v.editFix(f)}
	}
}

func (v pageRequest) editFix(f doctor.Finding) ui.Action {
	resource := v.State.Resource(events.ResourceID(f.Subject.ID))
	return ui.Go("Edit the "+resource.Kind.Noun, pathOf(f.Subject)+"/edit").If(v.Access.RequireOver(resource, authz.ResourcesWrite) == nil)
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
