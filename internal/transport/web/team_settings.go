package web

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *App) teamSettingRoutes() {
	a.teamTab("/resources", teamResources)
	a.teamTab("/activity", teamActivity)
	a.teamTab("/usage", teamUsage)
	a.teamTab("/settings", teamSettings)
	a.teamTab("/channels", func(t teamRequest) (ui.Node, error) { return t.contacts(commands.HolderRef{Team: t.view.Slug}, t.url) })
	a.form(teamPattern+"/edit", onTeam(editTeam))
	a.form(teamPattern+"/rename", onTeam(renameTeam))
	a.form(teamPattern+"/grants", onTeam(editGrants))
}

func (t teamRequest) mayGrant() bool {
	return t.Access.Can(authz.RolesWrite) && !t.State.Account.RoutingOnly()
}

func teamSettings(t teamRequest) (ui.Node, error) {
	updates := t.holds(authz.TeamUpdate)
	children := ui.Each(t.Branch(t.found).Children, func(b views.Branch) views.Ref { return t.Target(b.ID.Target()) })
	grants := orElse(tags(t.view.Grants), "None. A grant gives every member a permission throughout the account.")
	return ui.Stack(
		ui.Card{
			Title: "Settings", Actions: []ui.Action{ui.Open("Rename", t.url+"/rename").If(updates), ui.Open("Edit", t.url+"/edit").If(updates)},
			Body: ui.Facts(
				fact("Target", ui.Mono("team:"+t.view.Slug)), fact("Visibility", ui.Text(ui.Label(t.view.Visibility))),
				fact("Escalation policy", orElse(optional(t.view.Policy, t.ref), "None, so an alert pages every member")),
				fact("Joining", ui.Text(ui.Label(t.view.JoinPolicy))),
				fact("Shares are for", ui.Text(ui.Label(t.view.ResourceSharing))), fact("Parent", optional(t.view.Parent, t.ref)),
				fact("Teams below", t.refs(children[:min(len(children), pageSize)])), fact("Sign-on groups", tags(t.view.SSOGroups)),
				fact("Metadata", entries(t.view.Metadata)), fact("Created", ui.When(t.view.CreatedAt)),
			),
		},
		ui.Card{Title: "Granted permissions", Actions: []ui.Action{ui.Open("Change", t.url+"/grants").Of("grants").If(t.mayGrant())}, Body: grants},
		ui.Actions(ui.Open("Delete team", address(deleteTeamsPath, "selected", string(t.found.ID))).Danger().If(t.Access.Can(authz.TeamDelete))),
	), nil
}

func teamPolicyField() form.Field {
	return policyField().Hint("An alert for the team follows it. Without one, an alert pages every member at once.")
}

func editTeam(t teamRequest) (editor, error) {
	fields := slices.Concat([]form.Field{description(), teamPolicyField()}, t.teamAccessFields(), []form.Field{
		form.Choice("resource_sharing", "What is shared with the team is for", form.Options(events.SharingAllMembers, events.SharingAdmins)...).
			If(!t.State.Account.RoutingOnly()),
		form.Fold("Single sign-on and metadata",
			form.Lines("sso_groups", "Sign-on groups").If(t.Access.RequireMapsGroups(t.found) == nil).
				Hint("One on each line. People in these groups of your identity provider join when they sign in."),
			form.Pairs("metadata", "Metadata").Hint("name=value on each line.")),
	})
	return editor{
		title: "Edit #" + t.view.Slug, back: t.url + "/settings", fields: fields, stored: formValues(t.pageRequest, fields, t.view),
		save: saveAndFlash(t.pageRequest, "Saved.", func(tx *commands.Tx, in commands.TeamChanges) error {
			return errOnly(tx.UpdateTeam(string(t.found.ID), in))
		}),
	}, t.Access.RequireIn(t.found, authz.TeamUpdate)
}

func renameTeam(t teamRequest) (editor, error) {
	fields := nameAndSlug(false, "The old slug keeps working until another team takes it.")
	return editor{
		title: "Rename #" + t.view.Slug, submit: "Rename", back: t.url + "/settings", fields: fields, stored: formValues(t.pageRequest, fields, t.view),
		save: saveWith(t.pageRequest, func(tx *commands.Tx, in commands.TeamChanges) (outcome, error) {
			team, err := tx.UpdateTeam(string(t.found.ID), in)
			if err != nil {
				return outcome{}, err
			}
			return outcome{to: below(teamsPath, team.Slug, "settings"), flash: "Renamed."}, nil
		}),
	}, t.Access.RequireIn(t.found, authz.TeamUpdate)
}

// permissionsField offers permissions, each with what it allows.
func permissionsField(name, label string, offered []events.Permission) form.Field {
	definitions := slices.DeleteFunc(slices.Clone(authz.Definitions()), func(d authz.Definition) bool { return !slices.Contains(offered, d.Name) })
	return form.Checks(name, label, ui.Each(definitions, func(d authz.Definition) ui.Option {
		return ui.Option{Value: string(d.Name), Label: string(d.Name), Hint: ui.Capital(d.Allows)}
	})...)
}

// grantChanges has no list if the user has left the boxes as they were.
type grantChanges struct {
	Grants []events.Permission `json:"grants"`
}

func editGrants(t teamRequest) (editor, error) {
	fields := []form.Field{permissionsField("grants", "Every member holds these throughout the account", authz.Grantable())}
	return editor{
		title: "Permissions of #" + t.view.Slug, back: t.url + "/settings", fields: fields, stored: formValues(t.pageRequest, fields, t.view),
		save: saveAndFlash(t.pageRequest, "Saved.", func(tx *commands.Tx, in grantChanges) (err error) {
			if in.Grants == nil {
				return nil
			}
			for _, permission := range authz.Grantable() {
				wanted := slices.Contains(in.Grants, permission)
				has := slices.Contains(t.view.Grants, permission)
				if wanted && !has {
					_, err = tx.Grant(string(t.found.ID), permission)
				} else if has && !wanted {
					err = tx.Revoke(string(t.found.ID), permission)
				}
				if err != nil {
					return err
				}
			}
			return nil
		}),
	}, t.Access.Require(authz.RolesWrite)
}
