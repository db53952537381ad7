package cli

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) users() *cobra.Command {
	users := kind[views.User]{noun: "user", path: "users", argument: "USER", sample: "ana", details: func(u views.User) {
		a.printFields(field{"User", u.Username}, field{"ID", string(u.ID)}, field{"Name", u.Name}, field{"Email", u.Email},
			field{"Role", roles(u.Role, u.CustomRoles)}, field{"Time zone", string(u.TimeZone)},
			field{"Shift reminders", strings.Trim(fmt.Sprint(u.ShiftReminders), "[]")}, field{"Created", formatTime(u.CreatedAt)})
	}}
	var in commands.NewUser
	create := command("create USERNAME", "Create a user", `muster user create ana --name "Ana Silva" --email ana@example.org`,
		func(ctx context.Context, args []string) error {
			in.Username = args[0]
			return call(ctx, a, http.MethodPost, "/users", in, func(u views.User) { a.say("Created %s, with the role %s.", u.Username, u.Role) })
		})
	userFlags(create, &in.UserFields)

	var changes commands.UserChanges
	update := users.update(a, "muster user update ana --role admin", &changes)
	userFlags(update, &changes.UserFields)
	optionalFlag(update, &changes.Username, "username", "a new username")

	list, query := listing[views.User]{
		use: "list", short: "List users", example: "muster user list", path: fixedPath("users"), empty: "No users.",
		columns: []column[views.User]{
			{"USER", func(u views.User) string { return u.Username + privateMark(u.Private) }},
			{"NAME", func(u views.User) string { return u.Name }},
			{"EMAIL", func(u views.User) string { return u.Email }},
			{"ROLE", func(u views.User) string { return roles(u.Role, u.CustomRoles) }},
		},
	}.command(a)
	queryFlag(list, query, "search", "q", "search for this text in the username and the name")
	atFlag(list, query)
	remove := a.deleteCommand("delete USER", "Delete a user, after showing what refers to them", "muster user delete ana",
		func(args []string) deletion {
			return deletion{method: http.MethodDelete, path: client.Path("users", args[0]), what: args[0]}
		})
	return group("user", "users", "Manage users",
		alias(create, "add"), a.invite(), list, users.show(a), update, remove, a.repoint("user", "users", "muster user repoint ana user:ben"))
}

func userFlags(cmd *cobra.Command, fields *commands.UserFields) {
	textFlag(cmd, &fields.Name, "name", "string", "their full name")
	textFlag(cmd, &fields.Email, "email", "address", "their email address, which is paged if they have no contacts")
	cmd.Flags().StringVar((*string)(&fields.Role), "role", "", "stakeholder, guest, responder, user or admin")
	textFlag(cmd, &fields.TimeZone, "time-zone", "zone", "the time zone (default: the account's)")
	listFlag(cmd, &fields.ShiftReminders, "shift-reminder", "duration", "how long before each of their shifts they are reminded")
	listFlag(cmd, &fields.CustomRoles, "custom-role", "role", "a custom role, in addition to the base role")
}
