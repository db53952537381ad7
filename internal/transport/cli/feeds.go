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
	{"CREATED", func(l views.Link) string { return formatTime(l.CreatedAt) }},
}

func (a *app) showLink(link views.Link) {
	a.say("Anyone who has this link can open it. It is shown only now:")
	a.say("%s", link.URL)
}

func (a *app) feeds() *cobra.Command {
	var in commands.LinkFields
	path := userPath("calendar-feeds")
	create := command("create [USER]", "Create an iCalendar feed of your own or another user's shifts", "muster calendar-feed create --name phone",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, path(args), in, a.showLink)
		})
	textFlag(create, &in.Name, "name", "string", "what the feed is for")
	list, _ := listing[views.Link]{use: "list [USER]", short: "List feeds", example: "muster calendar-feed list", path: path, empty: "No feeds.",
		columns: linkColumns}.command(a)
	revoke := command("revoke USER ID", "Revoke a feed", "muster calendar-feed revoke me "+sampleID, func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodDelete, path(args)+client.Path(args[1]), nil, a.done("Revoked the feed."))
	})
	return group("calendar-feed", "calendar-feeds", "Manage feeds that show shifts in a calendar app", create, list, alias(revoke, "delete"))
}
