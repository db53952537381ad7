package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
)

const (
	slackProvider   = string(events.ProviderSlack)
	twilioProvider  = string(events.ProviderTwilio)
	gatewayProvider = string(events.ProviderSMSGateway)
)

var tokenField = form.Password("token", "Token", "off")

// connectorFields returns the fields that follow the token. only limits a field to some providers.
func connectorFields(only func(field form.Field, providers ...string) form.Field, baseURL form.Field) []form.Field {
	return []form.Field{
		only(form.Password("app_token", "App-level token", "off").Half().
			Hint("For buttons and /muster, through Socket Mode. Left empty, it stays as it is."), slackProvider),
		only(form.Password("signing_secret", "Signing secret", "off").Half().
			Hint("The same through signed requests, if Slack can reach this server."), slackProvider),
		only(form.Text("account_sid", "Account SID").Half(), twilioProvider),
		only(form.Text("from", "Number to send from").Example("+4930123456").Half(), twilioProvider, gatewayProvider),
		only(form.Text("api_key_sid", "API key's SID").Hint("Optional. Muster then sends with the key.").Half(), twilioProvider),
		only(form.Password("api_key_secret", "API key's secret", "off").Hint("It is never shown again.").Half(), twilioProvider),
		only(form.Text("messaging_service_sid", "Messaging service's SID").Hint("Optional. Texts then come from the service."), twilioProvider),
		baseURL,
		only(form.Pairs("headers", "Headers").Example("Authorization=Bearer {{token}}").Hint("Name=value on each line."), gatewayProvider),
		only(form.Area("body", "Body").Tall(4).Example(`{"to": "{{to}}", "text": "{{text}}"}`).
			Hint("JSON, a form or XML. Without a body, the request is a GET."), gatewayProvider),
		only(form.Text("success_pattern", "Success pattern").Hint("A regular expression for the response. Without one, any 2xx counts.").Half(), gatewayProvider),
		only(form.Text("retry_pattern", "Retry pattern").Hint("A regular expression for responses that are worth a retry.").Half(), gatewayProvider),
		only(form.Choice("method", "Method", ui.Option{Label: "POST, or GET without a body"},
			ui.Option{Value: "GET", Label: "GET"}, ui.Option{Value: "POST", Label: "POST"}, ui.Option{Value: "PUT", Label: "PUT"}), gatewayProvider),
		form.Fold("Name", form.Text("name", "Name").Half(), form.Text("slug", "Slug").Half()),
	}
}

func baseURLHint(provider events.Provider) string {
	if provider == events.ProviderSMSGateway {
		return "The URL that sends a text. It can have placeholders, such as ?to={{to}}&text={{text}}."
	}
	return "Leave it empty to use the provider's usual URL."
}

func (a *App) connectorRoutes() {
	a.page(connectorsPath, connectorList)
	a.form(newPath+"connector", newConnector)
	a.form(connectorsPath+"/{connector}", editConnector)
	a.form(connectorsPath+"/{connector}/delete", func(v pageRequest) (editor, error) {
		return v.confirmation("Delete the connector "+v.path("connector")+"?", "Delete connector",
			"The contacts that depend on it can no longer be paged.", connectorsPath,
			outcome{flash: "Deleted."}, func(tx *commands.Tx) error { return tx.DeleteConnector(v.path("connector")) })
	})
}

func newConnector(v pageRequest) (editor, error) {
	var choices, tokenHints, urlHints []ui.Option
	for _, provider := range channels.Providers() {
		name := string(provider.Name)
		choices = append(choices, ui.Option{Value: name, Label: provider.Title})
		tokenHints = append(tokenHints, ui.Option{Value: name, Label: provider.Title + ": " + provider.TokenHint})
		urlHints = append(urlHints, ui.Option{Value: name, Label: provider.Title + ": " + baseURLHint(provider.Name)})
	}
	only := func(field form.Field, providers ...string) form.Field { return field.When("provider", providers...) }
	return editor{
		title: "New connector", submit: "Create connector", back: connectorsPath,
		fields: append([]form.Field{
			form.Choice("provider", "Provider", choices...),
			tokenField.HintsBy("provider", tokenHints).Hint("It is never shown again."),
		}, connectorFields(only, form.Text("base_url", "Base URL").HintsBy("provider", urlHints))...),
		save: saveAndFlash(v, "Created.", func(tx *commands.Tx, in commands.NewConnector) error { return errOnly(tx.CreateConnector(in)) }),
	}, v.Access.Require(authz.ConnectorsWrite)
}

func connectorList(v pageRequest) (ui.Page, error) {
	writes := v.Access.Can(authz.ConnectorsWrite)
	create := ui.Open("New connector", newPath+"connector").Primary().If(writes)
	return ui.Page{Title: "Connectors", Actions: []ui.Action{create.Key("n")}, Body: ui.Card{Body: ui.Table{
		Columns: []string{"Name", "Provider", "Details", ""},
		Rows: ui.Each(slices.Collect(v.State.Connectors.After("")), func(found *projections.Connector) []ui.Node {
			c, url := v.app.Doctor.Connector(v.For.For, found), below(connectorsPath, found.Slug)
			return []ui.Node{
				ui.Strong(c.Name), ui.Text(channels.GetProvider(c.Provider).Title),
				ui.Lines(text(c.From), text(c.MessagingServiceSID), ui.Muted(c.BaseURL), ui.If(c.SocketMode, ui.Muted("Socket Mode")),
					ui.If(c.RequestURL != "", ui.Inline(ui.Muted("Requests go to"), ui.Mono(c.RequestURL))),
					ui.If(c.ReplyURL != "", ui.Inline(ui.Muted("Replies go to"), ui.Mono(c.ReplyURLWithRetries))), warning(c.Warning)),
				ui.Actions(ui.Open("Edit", url).Of(c.Name).If(writes), ui.Open("Delete", url+"/delete").Of(c.Name).If(writes)),
			}
		}),
		Empty: ui.Empty("No connector yet", "A connector holds the credentials for a provider, such as Slack or Twilio.", create),
	}}}, nil
}

func editConnector(v pageRequest) (editor, error) {
	connector, err := v.Lookup.Connector(v.path("connector"))
	if err := cmp.Or(v.Access.Require(authz.ConnectorsWrite), err); err != nil {
		return editor{}, err
	}
	provider := channels.GetProvider(connector.Provider)
	only := func(field form.Field, providers ...string) form.Field {
		return field.If(slices.Contains(providers, string(provider.Name)))
	}
	fields := append([]form.Field{tokenField.Hint(provider.TokenHint + " Leave it empty to keep it.")},
		connectorFields(only, form.Text("base_url", "Base URL").Hint(baseURLHint(provider.Name)))...)
	return editor{
		title: "Edit " + connector.Name, back: connectorsPath, fields: fields, stored: formValues(v, fields, v.Connector(connector)),
		save: saveAndFlash(v, "Saved.", func(tx *commands.Tx, in commands.ConnectorChanges) error {
			return errOnly(tx.UpdateConnector(string(connector.ID), in))
		}),
	}, nil
}
