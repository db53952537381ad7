package cli

import (
	"context"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

var linkColumns = []column[views.Link]{
	{"ID", func(l views.Link) string { return string(l.ID) }},
	{"NAME", func(l views.Link) string { return l.Name }},
	{"USER", func(l views.Link) string { return l.User.Name }},
	{"CREATED", func(l views.Link) string { return when(l.CreatedAt) }},
}

func (a *app) showLink(link views.Link) {
	a.say("Whoever has this address can read it. It is shown only now:")
	a.say("%s", link.URL)
}

func (a *app) feeds() *cobra.Command {
	var in commands.LinkFields
	path := ofUser("calendar-feeds")
	create := command("create [USER]", "Make an iCalendar feed of your shifts, or a user's", "muster calendar-feed create --name phone",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, path(args), in, a.showLink)
		})
	textFlag(create, &in.Name, "name", "string", "what the feed is for")
	list, _ := listing[views.Link]{use: "list [USER]", short: "List feeds", example: "muster calendar-feed list", path: path, empty: "No feeds.",
		columns: linkColumns}.command(a)
	revoke := command("revoke USER ID", "End a feed", "muster calendar-feed revoke me "+sampleID, func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodDelete, path(args)+client.Path(args[1]), nil, a.done("The feed has ended."))
	})
	return group("calendar-feed", "calendar-feeds", "Put shifts in a calendar program", create, list, alias(revoke, "delete"))
}
