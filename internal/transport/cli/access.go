package cli

import (
	"context"
	"net/http"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func roles(base events.Role, custom []string) string {
	return strings.Join(append([]string{string(base)}, custom...), " + ")
}

func (a *app) roles() *cobra.Command {
	custom := kind[views.Role]{noun: "custom role", path: "roles", argument: "ROLE", sample: "team-manager", details: func(r views.Role) {
		a.printFields(field{"Role", r.Slug}, field{"Name", r.Name}, field{"Permissions", commands.OneOf(r.Permissions)})
	}}
	var in commands.NewRole
	create := command("create SLUG", "Define a custom role", "muster role create team-manager --permission team.create:write,team.update:write",
		func(ctx context.Context, args []string) error {
			in.Slug = args[0]
			return call(ctx, a, http.MethodPost, "/roles", in, custom.details)
		})
	var changes commands.RoleChanges
	update := custom.update(a, "muster role update team-manager --permission team.create:write", &changes)
	optionalFlag(update, &changes.Slug, "slug", "a new slug")
	roleFlags(create, &in.RoleFields)
	roleFlags(update, &changes.RoleFields)
	list, query := listing[views.Role]{
		use: "list", short: "List the custom roles", example: "muster role list", path: fixedPath("roles"), empty: "No custom roles.",
		columns: []column[views.Role]{
			{"ROLE", func(r views.Role) string { return r.Slug }},
			{"PERMISSIONS", func(r views.Role) string { return commands.OneOf(r.Permissions) }},
		},
	}.command(a)
	atFlag(list, query)
	permissions, _ := listing[authz.Definition]{
		use: "permissions", short: "List the permissions", example: "muster role permissions", path: fixedPath("permissions"),
		columns: []column[authz.Definition]{
			{"PERMISSION", func(d authz.Definition) string { return string(d.Name) }},
			{"RESERVED", func(d authz.Definition) string { return strconv.FormatBool(d.Reserved) }},
			{"ALLOWS", func(d authz.Definition) string { return d.Allows }},
		},
	}.command(a)
	return group("role", "roles", "Manage custom roles", create, list, custom.show(a), update, custom.delete(a), permissions)
}

func roleFlags(cmd *cobra.Command, fields *commands.RoleFields) {
	textFlag(cmd, &fields.Name, "name", "string", "the role's name")
	listFlag(cmd, &fields.Permissions, "permission", "permission", "a permission that the role gives")
}

func (a *app) grantCommands() []*cobra.Command {
	path := func(args []string) string { return client.Path("teams", args[0], "permissions", args[1]) }
	show := func(team string) func(views.Grant) {
		return func(g views.Grant) {
			if g.Granted {
				a.say("%s has been granted %s.", teamName(team), g.Permission)
			} else {
				a.say("%s has not been granted %s.", teamName(team), g.Permission)
			}
		}
	}
	return []*cobra.Command{
		command("grant TEAM PERMISSION", "Give a team's members a permission throughout the account", "muster team grant leads team.create:write",
			func(ctx context.Context, args []string) error {
				return call(ctx, a, http.MethodPut, path(args), nil, show(args[0]))
			}),
		command("check TEAM PERMISSION", "Check whether a team has been granted a permission", "muster team check leads team.create:write",
			func(ctx context.Context, args []string) error {
				return call(ctx, a, http.MethodGet, path(args), nil, show(args[0]))
			}),
		command("revoke TEAM PERMISSION", "Revoke a permission that was granted to a team", "muster team revoke leads team.create:write",
			func(ctx context.Context, args []string) error {
				return call(ctx, a, http.MethodDelete, path(args), nil, a.done("Revoked %s from %s.", args[1], teamName(args[0])))
			}),
	}
}

func (a *app) teamFilter() *cobra.Command {
	return command("team-filter [FILTER]", "Show or set the team filter that narrows your lists: all, mine or a team",
		"muster team-filter mine\nmuster team-filter team:soc", func(ctx context.Context, args []string) error {
			show := func(choice commands.FilterChoice) { a.say("Your team filter is %s.", choice.Filter) }
			if len(args) == 0 {
				return call(ctx, a, http.MethodGet, "/me/team-filter", nil, show)
			}
			return call(ctx, a, http.MethodPut, "/me/team-filter", commands.FilterChoice{Filter: args[0]}, show)
		})
}

func (a *app) whoami() *cobra.Command {
	return command("whoami", "Show the user that the token belongs to, and their permissions", "muster whoami", func(ctx context.Context, _ []string) error {
		return call(ctx, a, http.MethodGet, "/me", nil, func(me views.Me) {
			a.say("%s, with the role %s in the account %s.", me.Username, roles(me.Role, me.CustomRoles), me.Account)
			fields := []field{{"Permissions", strings.ReplaceAll(commands.OneOf(me.Permissions), ", ", "\n")}}
			for _, team := range me.Teams {
				fields = append(fields, field{"In " + team.Team.Name, string(team.Role)})
			}
			if me.ShowTeams {
				fields = append(fields, field{"Team filter", me.TeamFilter})
			}
			a.printFields(fields...)
		})
	})
}
