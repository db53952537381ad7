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
	tie := func(verb, short string, run func(ctx context.Context, args []string) error) *cobra.Command {
		return command(verb+" "+k.argument+" TEAM", short, fmt.Sprintf("muster %s %s %s soc", k.command(), verb, k.sample), run)
	}
	var in commands.ShareFields
	share := tie("share", "Share it with a team, or change the share", func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodPut, path("shares", args), in, func(s views.Share) { a.say("Shared with %s for %s.", s.Team.Name, s.Level) })
	})
	share.Flags().StringVar((*string)(&in.Level), "level", "", "read (the default), execute or update")
	shares, _ := listing[views.Share]{
		use: "shares " + k.argument, short: "List its shares", example: fmt.Sprintf("muster %s shares %s", k.command(), k.sample),
		path: below(k.path, "shares"), empty: "No shares.",
		columns: []column[views.Share]{
			{"TEAM", func(s views.Share) string { return s.Team.Name }},
			{"LEVEL", func(s views.Share) string { return string(s.Level) }},
		},
	}.command(a)
	return []*cobra.Command{
		tie("add-owner", "Make a team one of its owners", func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPut, path("owners", args), nil, func(o views.Ownership) { a.say("It is owned by %s.", owners(o)) })
		}),
		tie("remove-owner", "End a team's ownership", func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, path("owners", args), nil, a.done("%s no longer owns it.", teamName(args[1])))
		}),
		share, shares,
		tie("unshare", "Withdraw a share", func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, path("shares", args), nil, a.done("It is no longer shared with %s.", teamName(args[1])))
		}),
	}
}

func owners(o views.Ownership) string { return names(o.Owners...) + privateMark(o.Private) }
