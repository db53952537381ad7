package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) roleRoutes() {
	a.page(rolesPath, roleList)
	a.form(newPath+"role", func(v pageRequest) (editor, error) {
		return editor{
			title: "New custom role", submit: "Create role", back: rolesPath, fields: roleFields(true),
			save: saveAndFlash(v, "Created.", func(tx *commands.Tx, in commands.NewRole) error { return errOnly(tx.CreateRole(in)) }),
		}, v.Access.Require(authz.RolesWrite)
	})
	a.form(rolesPath+"/{role}", func(v pageRequest) (editor, error) {
		role, err := v.Lookup.Role(v.path("role"))
		if err := cmp.Or(v.Access.Require(authz.RolesWrite), err); err != nil {
			return editor{}, err
		}
		return editor{
			title: "Edit " + role.Name, back: rolesPath, fields: roleFields(false), stored: formValues(v, roleFields(false), v.Role(role)),
			save: saveAndFlash(v, "Saved.", func(tx *commands.Tx, in commands.RoleChanges) error {
				return errOnly(tx.UpdateRole(string(role.ID), in))
			}),
		}, nil
	})
	a.form(rolesPath+"/{role}/delete", func(v pageRequest) (editor, error) {
		return v.confirmation("Delete the role "+v.path("role")+"?", "Delete role", "Whoever has it loses its permissions.", rolesPath, outcome{flash: "Deleted."},
			func(tx *commands.Tx) error { return tx.DeleteRole(v.path("role")) })
	})
}

func roleFields(creating bool) []form.Field {
	return append(nameAndSlug(creating, "For commands and files."), permissionsField("permissions", "Permissions", authz.Grantable()))
}

func roleList(v pageRequest) (ui.Page, error) {
	writes := v.Access.Can(authz.RolesWrite)
	base := append(slices.Clone(authz.BaseRoles()), events.RoleOwner)
	create := ui.Open("New custom role", newPath+"role").Primary().If(writes)
	return ui.Page{Title: "Roles", Tabs: v.directoryTabs(), Actions: []ui.Action{create.Key("n")}, Body: ui.Stack(
		ui.Card{Title: "Custom roles", Body: ui.Table{
			Columns: []string{"Name", "Permissions", ""},
			Empty:   ui.Empty("No custom role", "A custom role adds permissions to a base role, in the account or in one team."),
			Rows: ui.Each(slices.Collect(v.State.Roles.After("")), func(r *projections.CustomRole) []ui.Node {
				url := below(rolesPath, r.Slug)
				return []ui.Node{ui.Strong(r.Name), tags(r.Permissions),
					ui.Actions(ui.Open("Edit", url).Of(r.Name).If(writes), ui.Open("Delete", url+"/delete").Of(r.Name).If(writes))}
			}),
		}},
		ui.Card{Title: "Base roles", Body: ui.Table{
			Columns: append([]string{"Permission"}, ui.Each(base, ui.Label)...),
			Rows: ui.Each(authz.Definitions(), func(d authz.Definition) []ui.Node {
				return append([]ui.Node{ui.Lines(ui.Mono(string(d.Name)), ui.Muted(ui.Capital(d.Allows)))}, ui.Each(base, func(role events.Role) ui.Node {
					return ui.If(slices.Contains(authz.PermissionsOf(role), d.Name), ui.Badge(ui.Good, "Yes"))
				})...)
			}),
		}},
	)}, nil
}
