package cli

import (
	"context"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

// ownershipCommands are the same for every kind of resource.
func (k kind[T]) ownershipCommands(a *app) []*cobra.Command {
	path := func(part string, args []string) string {
		return client.Path(append([]string{k.path, args[0], part}, args[1:]...)...)
	}
	withTeam := func(verb, short string, run func(ctx context.Context, args []string) error) *cobra.Command {
		return command(verb+" "+k.argument+" TEAM", short, fmt.Sprintf("muster %s %s %s soc", k.command(), verb, k.sample), run)
	}
	var in commands.ShareFields
	share := withTeam("share", "Share "+k.withArticle()+" with a team, or change the share's level", func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodPut, path("shares", args), in, func(s views.Share) { a.say("Shared with %s for %s.", s.Team.Name, s.Level) })
	})
	share.Flags().StringVar((*string)(&in.Level), "level", "", "read (the default), execute or update")
	shares, _ := listing[views.Share]{
		use: "shares " + k.argument, short: "List the teams that " + k.withArticle() + " is shared with",
		example: fmt.Sprintf("muster %s shares %s", k.command(), k.sample),
		path:    subPath(k.path, "shares"), empty: "No shares.",
		columns: []column[views.Share]{
			{"TEAM", func(s views.Share) string { return s.Team.Name }},
			{"LEVEL", func(s views.Share) string { return string(s.Level) }},
		},
	}.command(a)
	return []*cobra.Command{
		withTeam("add-owner", "Make a team an owner of "+k.withArticle(), func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPut, path("owners", args), nil, func(o views.Ownership) {
				a.say("The %s is owned by %s.", k.noun, names(o.Owners...))
				if o.Private {
					a.say("The %s is private.", k.noun)
				}
			})
		}),
		withTeam("remove-owner", "Remove a team from the owners of "+k.withArticle(), func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, path("owners", args), nil, a.done("%s no longer owns the %s.", teamName(args[1]), k.noun))
		}),
		share, shares,
		withTeam("unshare", "Stop sharing "+k.withArticle()+" with a team", func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, path("shares", args), nil, a.done("The %s is no longer shared with %s.", k.noun, teamName(args[1])))
		}),
	}
}

func owners(o views.Ownership) string {
	if o.Private {
		return names(o.Owners...) + " (private)"
	}
	return names(o.Owners...)
}
