package cli

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) connectors() *cobra.Command {
	connectors := kind[views.Connector]{noun: "connector", path: "connectors", argument: "CONNECTOR", sample: "slack", details: func(c views.Connector) {
		a.printFields(field{"Connector", c.Slug}, field{"ID", string(c.ID)}, field{"Name", c.Name}, field{"Provider", string(c.Provider)},
			field{"Base URL", c.BaseURL}, field{"Account SID", c.AccountSID}, field{"API key", c.APIKeySID}, field{"From", c.From},
			field{"Messaging service", c.MessagingServiceSID}, field{"Reply URL", c.ReplyURLWithRetries},
			field{"Socket Mode", map[bool]string{true: "on"}[c.SocketMode]}, field{"Request URL", c.RequestURL},
			field{"Method", c.Method}, field{"Headers", headerList(c.Headers)}, field{"Body", c.Body},
			field{"Success pattern", c.SuccessPattern}, field{"Retry pattern", c.RetryPattern})
		if c.Warning != "" {
			a.warn(c.Warning)
		}
	}, presentOnly: true}
	var in commands.NewConnector
	create := command("create PROVIDER", "Store the credentials for a provider: "+commands.OneOf(channels.ProviderNames()),
		"muster connector create slack --provider-token @slack-token.txt\n"+
			"muster connector create twilio --account-sid AC0123 --provider-token @twilio-token.txt --from +14155550100",
		func(ctx context.Context, args []string) error {
			in.Provider = events.Provider(args[0])
			return call(ctx, a, http.MethodPost, "/connectors", in, connectors.details)
		})
	connectorFlags(create, &in.ConnectorFields)
	create.Flags().StringVar(&in.Slug, "slug", "", "a slug, by default the provider's name")

	var changes commands.ConnectorChanges
	update := connectors.update(a, "muster connector update slack --provider-token @slack-token.txt", &changes)
	connectorFlags(update, &changes.ConnectorFields)
	optionalFlag(update, &changes.Slug, "slug", "a new slug")

	list, _ := listing[views.Connector]{
		use: "list", short: "List connectors", example: "muster connector list", path: fixedPath("connectors"),
		empty: "No connectors. Create one with: muster connector create PROVIDER",
		columns: []column[views.Connector]{
			{"CONNECTOR", func(c views.Connector) string { return c.Slug }},
			{"PROVIDER", func(c views.Connector) string { return string(c.Provider) }},
			{"BASE URL", func(c views.Connector) string { return c.BaseURL }},
			{"WARNING", func(c views.Connector) string { return c.Warning }},
		},
	}.command(a)
	return group("connector", "connectors", "Manage the credentials for channels", create, list, connectors.show(a), update, connectors.delete(a))
}

func connectorFlags(cmd *cobra.Command, fields *commands.ConnectorFields) {
	textFlag(cmd, &fields.Name, "name", "string", "the connector's name")
	secretFlag(cmd, &fields.Token, "provider-token", "the provider's token")
	textFlag(cmd, &fields.BaseURL, "base-url", "URL", "where the provider is, by default its own address; for an SMS gateway, the template of its URL")
	secretFlag(cmd, &fields.AppToken, "app-token", "a Slack app-level token, for Socket Mode")
	secretFlag(cmd, &fields.SigningSecret, "signing-secret", "a Slack app's signing secret, for signed requests")
	textFlag(cmd, &fields.AccountSID, "account-sid", "string", "Twilio's account SID")
	textFlag(cmd, &fields.From, "from", "number", "the Twilio number that texts and calls come from, or an SMS gateway's sender")
	textFlag(cmd, &fields.APIKeySID, "api-key-sid", "string", "the SID of a Twilio API key to send with")
	secretFlag(cmd, &fields.APIKeySecret, "api-key-secret", "the API key's secret")
	textFlag(cmd, &fields.MessagingServiceSID, "messaging-service-sid", "string", "the Twilio messaging service that texts come from")
	textFlag(cmd, &fields.Method, "method", "string", "an SMS gateway's method: GET, POST or PUT (default: POST, or GET without a body)")
	pairsFlag(cmd, &fields.Headers, "header", "the name and the template of a header for an SMS gateway")
	secretFlag(cmd, &fields.Body, "body", "the template of an SMS gateway's request body")
	textFlag(cmd, &fields.SuccessPattern, "success-pattern", "regexp", "what the body of an SMS gateway's successful response matches")
	textFlag(cmd, &fields.RetryPattern, "retry-pattern", "regexp", "what the body of a response that is worth a retry matches")
}

func headerList(headers map[string]string) string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		lines = append(lines, name+": "+headers[name])
	}
	return strings.Join(lines, ", ")
}
