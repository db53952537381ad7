package cli

import (
	"context"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) tokens() *cobra.Command {
	var in commands.NewToken
	create := command("create [USER]", "Create an API token", "muster token create ana --name laptop",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, userPath("tokens")(args), in, func(t views.Token) {
				a.say("Created a token. It is shown only now:")
				a.say("%s", t.Token)
			})
		})
	textFlag(create, &in.Name, "name", "string", "what the token is for")
	listFlag(create, &in.Scopes, "scope", "permission", "limit the token to this permission")
	textFlag(create, &in.ExpiresIn, "expires-in", "duration", "how long the token lasts, such as 30d")
	list, _ := listing[views.Token]{
		use: "list [USER]", short: "List a user's tokens", example: "muster token list ana", path: userPath("tokens"), empty: "No tokens.",
		columns: []column[views.Token]{
			{"ID", func(t views.Token) string { return string(t.ID) }},
			{"NAME", func(t views.Token) string { return t.Name }},
			{"SCOPES", func(t views.Token) string { return commands.OneOf(t.Scopes) }},
			{"EXPIRES", func(t views.Token) string {
				if t.ExpiresAt == nil {
					return ""
				}
				return formatTime(*t.ExpiresAt)
			}},
			{"CREATED", func(t views.Token) string { return formatTime(t.CreatedAt) }},
		},
	}.command(a)
	revoke := command("revoke USER ID", "Revoke a token", "muster token revoke ana "+sampleID,
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, client.Path("users", args[0], "tokens", args[1]), nil, a.done("Revoked the token."))
		})
	return group("token", "tokens", "Manage API tokens", create, list, alias(revoke, "delete"))
}
