package cli

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) tree() *cobra.Command {
	var show func(indent string, branches ...views.Branch)
	show = func(indent string, branches ...views.Branch) {
		for _, branch := range branches {
			a.say("%s#%s%s", indent, branch.Slug, privateMark(branch.Private))
			show(indent+"  ", branch.Children...)
		}
	}
	return command("tree [TEAM]", "Show the teams in their tree", "muster team tree\nmuster team tree engineering",
		func(ctx context.Context, args []string) error {
			if len(args) > 0 {
				return call(ctx, a, http.MethodGet, subPath("teams", "tree")(args), nil, func(branch views.Branch) { show("", branch) })
			}
			return call(ctx, a, http.MethodGet, "/team-tree", nil, func(all views.List[views.Branch]) { show("", all.Items...) })
		})
}

func (a *app) teamResources() *cobra.Command {
	cmd, _ := listing[views.TeamResource]{
		use: "resources TEAM", short: "List the resources that a team owns, or that are shared with it", example: "muster team resources soc",
		path: subPath("teams", "resources"), empty: "No resources.",
		columns: []column[views.TeamResource]{
			{"TYPE", func(r views.TeamResource) string { return r.Type }},
			{"NAME", func(r views.TeamResource) string { return r.Name }},
			{"OWNED", func(r views.TeamResource) string { return strconv.FormatBool(r.Owned) }},
			{"SHARED", func(r views.TeamResource) string { return string(r.Shared) }},
		},
	}.command(a)
	return cmd
}

func periodFlags(cmd *cobra.Command, query url.Values) {
	queryFlag(cmd, query, "from", "from", "the start of the period (default: 30 days before its end)")
	queryFlag(cmd, query, "to", "to", "the end of the period (default: now)")
}

func (a *app) activity() *cobra.Command {
	cmd, query := listing[views.Activity]{
		use: "activity TEAM", short: "List a team's activity", example: "muster team activity soc --from 2027-03-01",
		path: subPath("teams", "activity"), empty: "Nothing happened in that period.", limit: 50,
		columns: []column[views.Activity]{
			{"TIME", func(e views.Activity) string { return formatTime(e.Time) }},
			{"TYPE", func(e views.Activity) string { return string(e.Type) }},
			{"ACTOR", func(e views.Activity) string { return e.Actor.Name }},
			{"SUBJECT", func(e views.Activity) string { return name(e.Subject) }},
			{"DETAIL", func(e views.Activity) string { return e.Detail }},
		},
	}.command(a)
	periodFlags(cmd, query)
	return cmd
}

func (a *app) usage() *cobra.Command {
	tally := func(t views.Tally) string {
		text := strconv.Itoa(t.Total)
		for _, part := range slices.Sorted(maps.Keys(t.By)) {
			text += fmt.Sprintf("\n  %d %s", t.By[part], part)
		}
		return text
	}
	query := url.Values{}
	cmd := command("usage TEAM", "Count a team's alerts, deliveries and resources", "muster team usage soc --from 2027-03-01 --to 2027-04-01",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodGet, subPath("teams", "usage")(args)+"?"+query.Encode(), nil, func(u views.Usage) {
				a.printFields(field{"Period", formatTime(u.From) + " to " + formatTime(u.To)}, field{"Alerts", tally(u.Alerts)},
					field{"Deliveries", tally(u.Deliveries)}, field{"Resources", tally(u.Resources)})
			})
		})
	periodFlags(cmd, query)
	return cmd
}
