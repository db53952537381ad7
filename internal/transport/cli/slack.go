package cli

import (
	"context"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/transport/slackapp"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) slack() *cobra.Command {
	var requestURL string
	manifest := command("manifest", "Print the manifest from which Slack creates the app",
		"muster slack manifest\nmuster slack manifest --request-url https://muster.example.org/callbacks/slack/default/slack",
		func(context.Context, []string) error {
			text, err := slackapp.Manifest(requestURL)
			if err == nil {
				_, err = fmt.Fprint(a.out, text)
			}
			return err
		})
	manifest.Flags().StringVar(&requestURL, "request-url", "", "the `URL` for signed requests; without it, the app uses Socket Mode")
	list, _ := listing[views.SlackIdentity]{
		use: "identities [USER]", short: "List the members of Slack who act as a user", example: "muster slack identities ana",
		path: userPath("slack-identities"), empty: "No Slack identity. Typing /muster in Slack connects one.",
		columns: []column[views.SlackIdentity]{
			{"MEMBER", func(i views.SlackIdentity) string { return string(i.Member) }},
			{"CONNECTOR", func(i views.SlackIdentity) string { return i.Connector }},
			{"PROOF", func(i views.SlackIdentity) string { return string(i.Proof) }},
			{"SINCE", func(i views.SlackIdentity) string { return formatTime(i.Since) }},
		},
	}.command(a)
	disconnect := command("disconnect USER MEMBER", "Stop a member of Slack from acting as a user", "muster slack disconnect ana U024BE7LH",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, client.Path("users", args[0], "slack-identities", args[1]), nil, a.done("Disconnected."))
		})
	return group("slack", "", "Set up the Slack app, and see who acts as whom in it", manifest, list, disconnect)
}
