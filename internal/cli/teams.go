package cli

import (
	"context"
	"net/http"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/api"
	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) teams() *cobra.Command {
	teams := kind[views.Team]{noun: "team", path: "teams", argument: "TEAM", sample: "soc", details: func(t views.Team) {
		a.printFields(field{"Team", "#" + t.Slug}, field{"ID", string(t.ID)}, field{"Name", t.Name}, field{"Description", t.Description},
			field{"Members", strconv.Itoa(t.MemberCount)}, field{"Metadata", pairs(t.Metadata)}, field{"Created", when(t.CreatedAt)})
	}}
	var changes commands.TeamChanges
	update := teams.update(a, `muster team update soc --name "Security operations"`, &changes)
	teamFlags(update, &changes.TeamFields)
	optionalFlag(update, &changes.Slug, "slug", "a new slug")

	rename := command("rename TEAM SLUG", "Give a team a new slug; routing does not change", "muster team rename soc security",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPatch, client.Path("teams", args[0]), commands.TeamChanges{Slug: &args[1]},
				func(t views.Team) { a.say("Renamed the team to #%s.", t.Slug) })
		})
	remove := command("delete TEAM...", "Delete teams, all or none", "muster team delete soc",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, "/teams/bulk-delete", api.TeamSelection{Teams: args},
				a.done("Deleted %s. What pointed there now reads \"Deleted team\"; muster team repoint mends that.", strings.Join(args, ", ")))
		})
	return group("team", "teams", "Manage teams and their members",
		a.createTeam(), a.listTeams(), teams.show(a), update, rename, remove,
		a.listMembers(), a.addMember(), a.removeMember(), a.repoint("team", "muster team repoint soc team:platform"))
}

func teamFlags(cmd *cobra.Command, fields *commands.TeamFields) {
	textFlag(cmd, &fields.Name, "name", "string", "the team's name")
	textFlag(cmd, &fields.Description, "description", "string", "what the team does")
	pairsFlag(cmd, &fields.Metadata, "metadata", "a free entry")
}

func (a *app) createTeam() *cobra.Command {
	in := commands.NewTeam{Join: new(true)}
	cmd := command("create SLUG", "Create a team", "muster team create soc\nmuster team create soc --member ana --member ben --join=false",
		func(ctx context.Context, args []string) error {
			in.Slug = args[0]
			return call(ctx, a, http.MethodPost, "/teams", in, func(t views.Team) {
				a.say("Created #%s with %s.", t.Slug, count(t.MemberCount, "member"))
			})
		})
	teamFlags(cmd, &in.TeamFields)
	listFlag(cmd, &in.Members, "member", "user", "a member")
	cmd.Flags().BoolVar(in.Join, "join", true, "become its first member")
	return cmd
}

func (a *app) listTeams() *cobra.Command {
	cmd, query := listing[views.Team]{
		use: "list", short: "List teams", example: "muster team list --member ana", path: at("teams"),
		empty: "No teams. Create one with: muster team create SLUG",
		columns: []column[views.Team]{
			{"TEAM", func(t views.Team) string { return "#" + t.Slug }},
			{"NAME", func(t views.Team) string { return t.Name }},
			{"MEMBERS", func(t views.Team) string { return strconv.Itoa(t.MemberCount) }},
			{"ID", func(t views.Team) string { return string(t.ID) }},
		},
	}.command(a)
	queryFlag(cmd, query, "search", "q", "text in the slug, the name or the description")
	queryFlag(cmd, query, "member", "member", "only this user's teams")
	querySwitch(cmd, query, "deleted", "list the deleted teams instead")
	return cmd
}

func (a *app) listMembers() *cobra.Command {
	cmd, query := listing[views.Member]{
		use: "members TEAM", short: "List a team's members", example: "muster team members soc\nmuster team members soc --at 2027-03-01T02:14:00Z",
		path:  func(args []string) string { return client.Path("teams", args[0], "members") },
		empty: "No members. Add one with: muster team add-member TEAM USER",
		columns: []column[views.Member]{
			{"USER", func(m views.Member) string { return m.Username }},
			{"NAME", func(m views.Member) string { return m.Name }},
			{"ROLE", func(m views.Member) string { return string(m.Role) }},
			{"JOINED", func(m views.Member) string { return when(m.JoinedAt) }},
		},
	}.command(a)
	queryFlag(cmd, query, "at", "at", "list them as of this time; UTC unless it names a zone")
	return cmd
}

func (a *app) addMember() *cobra.Command {
	var in commands.MemberFields
	cmd := command("add-member TEAM USER", "Add a member, who is paged for the team's triggered alerts", "muster team add-member soc ana",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPut, client.Path("teams", args[0], "members", args[1]), in, func(m views.Member) {
				a.say("%s is a member of %s, with the role %s.", m.Username, teamName(args[0]), m.Role)
			})
		})
	cmd.Flags().StringVar((*string)(&in.Role), "role", "", "stakeholder, responder, user or admin (default: as their base role)")
	return cmd
}

func (a *app) removeMember() *cobra.Command {
	return command("remove-member TEAM USER", "Remove a member, and cancel their queued pages", "muster team remove-member soc ana",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, client.Path("teams", args[0], "members", args[1]), nil,
				a.done("Removed %s from %s.", args[1], teamName(args[0])))
		})
}

func teamName(ref string) string { return "#" + strings.TrimPrefix(ref, "#") }

func (a *app) repoint(noun, example string) *cobra.Command {
	return command("repoint "+strings.ToUpper(noun)+" TARGET", "Point a deleted "+noun+"'s references at a live target", example,
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, client.Path(noun+"s", args[0], "repoint"), commands.Repointing{To: args[1]}, func(r views.Repointed) {
				changed := []string{count(r.Sources, "source"), count(r.SLAs, "SLA"), count(r.Alerts, "open alert")}
				if r.Fallback {
					changed = append(changed, "the fallback")
				}
				a.say("Re-pointed to %s: %s.", r.To.Name, strings.Join(changed, ", "))
			})
		})
}
