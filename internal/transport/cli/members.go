package cli

import (
	"context"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) memberCommands() []*cobra.Command {
	return []*cobra.Command{a.listMembers(), a.addMember(), a.removeMember()}
}

func (a *app) listMembers() *cobra.Command {
	cmd, query := listing[views.Member]{
		use: "members TEAM", short: "List a team's members", example: "muster team members soc\nmuster team members soc --at 2027-03-01T02:14:00Z",
		path:  subPath("teams", "members"),
		empty: "No members. Add one with: muster team add-member TEAM USER",
		columns: []column[views.Member]{
			{"USER", func(m views.Member) string { return m.Username }},
			{"NAME", func(m views.Member) string { return m.Name }},
			{"ROLE", func(m views.Member) string { return roles(m.Role, m.CustomRoles) }},
			{"JOINED", func(m views.Member) string { return formatTime(m.JoinedAt) }},
		},
	}.command(a)
	atFlag(cmd, query)
	return cmd
}

func (a *app) addMember() *cobra.Command {
	var in commands.MemberFields
	cmd := command("add-member TEAM USER", "Add a member, who is paged for the team's triggered alerts", "muster team add-member soc ana",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPut, client.Path("teams", args[0], "members", args[1]), in, a.showMember(args[0]))
		})
	cmd.Flags().StringVar((*string)(&in.Role), "role", "", "stakeholder, responder, user or admin (default: follows their base role)")
	listFlag(cmd, &in.CustomRoles, "custom-role", "role", "a custom role in this team")
	return cmd
}

func (a *app) removeMember() *cobra.Command {
	return command("remove-member TEAM USER", "Remove a member, and cancel their queued pages", "muster team remove-member soc ana",
		func(ctx context.Context, args []string) error {
			done := a.done("Removed %s from %s.", args[1], teamName(args[0]))
			if args[1] == commands.Self {
				done = a.done("You have left %s.", teamName(args[0]))
			}
			return callConfirmingOnCall(ctx, a, http.MethodDelete, client.Path("teams", args[0], "members", args[1]), nil, done)
		})
}

func (a *app) joinCommands() []*cobra.Command {
	join := command("join TEAM", "Join an open team, or ask to join", "muster team join soc", func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodPost, client.Path("teams", args[0], "join"), nil, func(j views.Joining) {
			if j.Joined {
				a.say("You are a member of %s.", j.Team.Name)
			} else {
				a.say("Asked the admins of %s to add you.", j.Team.Name)
			}
		})
	})
	leave := command("leave TEAM", "Leave a team", "muster team leave soc", func(ctx context.Context, args []string) error {
		done := a.done("You have left %s.", teamName(args[0]))
		return callConfirmingOnCall(ctx, a, http.MethodDelete, client.Path("teams", args[0], "members", commands.Self), nil, done)
	})
	requests, _ := listing[views.JoinRequest]{
		use: "join-requests TEAM", short: "List the open requests to join a team", example: "muster team join-requests soc",
		path: subPath("teams", "join-requests"), empty: "No requests.",
		columns: []column[views.JoinRequest]{
			{"ID", func(r views.JoinRequest) string { return string(r.ID) }},
			{"USER", func(r views.JoinRequest) string { return r.Username }},
			{"ASKED", func(r views.JoinRequest) string { return formatTime(r.CreatedAt) }},
		},
	}.command(a)
	approve := command("approve TEAM REQUEST", "Approve a request to join; REQUEST is a username or the request's ID", "muster team approve soc ana",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, client.Path("teams", args[0], "join-requests", args[1], "approve"), nil, a.showMember(args[0]))
		})
	decline := command("decline TEAM REQUEST", "Decline a request to join, or withdraw your own", "muster team decline soc ana",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, client.Path("teams", args[0], "join-requests", args[1]), nil, a.done("The request is closed."))
		})
	return []*cobra.Command{join, leave, requests, approve, decline}
}

func (a *app) showMember(team string) func(views.Member) {
	return func(m views.Member) {
		a.say("%s is a member of %s, with the role %s.", m.Username, teamName(team), roles(m.Role, m.CustomRoles))
	}
}
