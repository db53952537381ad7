package cli

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/api"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) teams() *cobra.Command {
	teams := kind[views.Team]{noun: "team", path: "teams", argument: "TEAM", sample: "soc", details: func(t views.Team) {
		a.printFields(field{"Team", "#" + t.Slug}, field{"ID", string(t.ID)}, field{"Name", t.Name}, field{"Description", t.Description},
			field{"Visibility", string(t.Visibility)}, field{"Parent", name(t.Parent)}, field{"Join policy", string(t.JoinPolicy)},
			field{"Resource sharing", string(t.ResourceSharing)}, field{"Grants", commands.OneOf(t.Grants)}, field{"SSO groups", commands.OneOf(t.SSOGroups)},
			field{"Policy", name(t.Policy)}, field{"Members", strconv.Itoa(t.MemberCount)}, field{"Metadata", pairs(t.Metadata)},
			field{"Created", formatTime(t.CreatedAt)})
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
	remove := a.deleteCommand("delete TEAM...", "Delete teams in one atomic change, after showing what refers to them", "muster team delete soc",
		func(args []string) deletion {
			return deletion{
				method: http.MethodPost, path: "/teams/bulk-delete", body: api.TeamSelection{Teams: args}, what: strings.Join(args, ", "),
				advice: ` Any references now show "Deleted team". Replace them with: muster team repoint TEAM TARGET`,
			}
		})
	cmd := group("team", "teams", "Manage teams and their members", a.createTeam(), a.listTeams(), teams.show(a), update, rename, remove,
		a.repoint("team", "teams", "muster team repoint soc team:platform"), a.tree(), a.teamResources(), a.activity(), a.usage())
	cmd.AddCommand(slices.Concat(a.memberCommands(), a.joinCommands(), a.grantCommands())...)
	return cmd
}

func teamFlags(cmd *cobra.Command, fields *commands.TeamFields) {
	textFlag(cmd, &fields.Name, "name", "string", "the team's name")
	textFlag(cmd, &fields.Description, "description", "string", "what the team does")
	textFlag(cmd, &fields.Parent, "parent", "team", "the parent team")
	textFlag(cmd, &fields.Policy, "policy", "slug", "the escalation policy that alerts for the team follow, instead of paging every member")
	cmd.Flags().StringVar((*string)(&fields.Visibility), "visibility", "", "public or private")
	cmd.Flags().StringVar((*string)(&fields.JoinPolicy), "join-policy", "", "invite, approval or open")
	cmd.Flags().StringVar((*string)(&fields.ResourceSharing), "resource-sharing", "", "who benefits from shares: all_members or admins")
	// This is not a listFlag, because a group's name can contain commas.
	repeatedFlag(cmd, &fields.SSOGroups, "sso-group", "group", "a group at the identity provider whose people join when they sign in",
		func(group string) (string, error) { return group, nil })
	pairsFlag(cmd, &fields.Metadata, "metadata", "a custom key and value")
}

func (a *app) createTeam() *cobra.Command {
	in := commands.NewTeam{Join: new(true)}
	cmd := command("create SLUG", "Create a team", "muster team create soc\nmuster team create soc --member ana --member ben --join=false",
		func(ctx context.Context, args []string) error {
			in.Slug = args[0]
			return call(ctx, a, http.MethodPost, "/teams", in, func(t views.Team) {
				a.say("Created #%s with %s.", t.Slug, count(t.MemberCount, "member"))
				if *in.Join && len(in.Members) > 0 && t.MemberCount > len(in.Members) {
					a.warn("you are a member too, and will be paged; to leave: muster team remove-member " + t.Slug + " me")
				}
			})
		})
	teamFlags(cmd, &in.TeamFields)
	listFlag(cmd, &in.Members, "member", "user", "a member")
	cmd.Flags().BoolVar(in.Join, "join", true, "add yourself as the team's first member")
	return cmd
}

func (a *app) listTeams() *cobra.Command {
	cmd, query := listing[views.Team]{
		use: "list", short: "List teams", example: "muster team list --member ana", path: fixedPath("teams"),
		empty: "No teams. Create one with: muster team create SLUG",
		columns: []column[views.Team]{
			{"TEAM", func(t views.Team) string { return "#" + t.Slug }},
			{"NAME", func(t views.Team) string { return t.Name }},
			{"VISIBILITY", func(t views.Team) string { return string(t.Visibility) }},
			{"PARENT", func(t views.Team) string { return name(t.Parent) }},
			{"MEMBERS", func(t views.Team) string { return strconv.Itoa(t.MemberCount) }},
			{"ID", func(t views.Team) string { return string(t.ID) }},
		},
	}.command(a)
	queryFlag(cmd, query, "search", "q", "search for this text in the slug, the name and the description")
	queryFlag(cmd, query, "member", "member", "only this user's teams")
	queryFlag(cmd, query, "parent", "parent", "only the teams directly below this team")
	queryFlag(cmd, query, "permission", "permission", "only teams that have been granted this permission")
	queryFlag(cmd, query, "sort", "sort", "slug, name, created_at or member_count; a leading - reverses it")
	atFlag(cmd, query)
	querySwitch(cmd, query, "deleted", "list the deleted teams instead")
	return cmd
}

func teamName(ref string) string { return "#" + strings.TrimPrefix(ref, "#") }

func (a *app) repoint(noun, collection, example string) *cobra.Command {
	return command("repoint "+strings.ToUpper(noun)+" TARGET", "Replace every reference to a deleted "+noun+" with another target", example,
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, client.Path(collection, args[0], "repoint"), commands.Repointing{To: args[1]}, func(r views.Repointed) {
				changed := []string{count(r.Sources, "source"), count(r.SLAs, "SLA"), count(r.Alerts, "open alert")}
				if r.Policies+r.Schedules > 0 {
					changed = append(changed, strings.Replace(count(r.Policies, "policy"), "ys", "ies", 1), count(r.Schedules, "schedule"))
				}
				if r.Teams > 0 {
					changed = append(changed, count(r.Teams, "team"))
				}
				if r.Fallback {
					changed = append(changed, "the fallback")
				}
				a.say("Re-pointed to %s: %s.", r.To.Name, strings.Join(changed, ", "))
			})
		})
}
