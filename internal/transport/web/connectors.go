package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
)

var (
	tokenField          = form.Password("token", "Token", "off")
	accountSIDField     = form.Text("account_sid", "Account SID").Half()
	fromField           = form.Text("from", "Number to send from").Example("+4930123456").Half()
	connectorNameFields = form.Fold("Name and address",
		form.Text("name", "Name").Half(),
		form.Text("slug", "Slug").Half(),
		form.Text("base_url", "Base URL").Hint("Leave it empty to use the provider's usual URL."),
	)
)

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
	var choices, hints []ui.Option
	var withTelephony []string
	for _, provider := range channels.Providers() {
		name := string(provider.Name)
		choices = append(choices, ui.Option{Value: name, Label: provider.Title})
		hints = append(hints, ui.Option{Value: name, Label: provider.Title + ": " + provider.TokenHint})
		if provider.Telephony {
			withTelephony = append(withTelephony, name)
		}
	}
	return editor{
		title: "New connector", submit: "Create connector", back: connectorsPath,
		fields: []form.Field{
			form.Choice("provider", "Provider", choices...),
			tokenField.HintsBy("provider", hints).Hint("It is never shown again."),
			accountSIDField.When("provider", withTelephony...),
			fromField.When("provider", withTelephony...),
			connectorNameFields,
		},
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
				ui.Lines(text(c.From), ui.Muted(c.BaseURL), ui.If(c.ReplyURL != "", ui.Inline(ui.Muted("Replies go to"), ui.Mono(c.ReplyURL))), warning(c.Warning)),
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
	fields := []form.Field{
		tokenField.Hint(provider.TokenHint + " Leave it empty to keep it."),
		accountSIDField.If(provider.Telephony),
		fromField.If(provider.Telephony),
		connectorNameFields,
	}
	return editor{
		title: "Edit " + connector.Name, back: connectorsPath, fields: fields, stored: formValues(v, fields, v.Connector(connector)),
		save: saveAndFlash(v, "Saved.", func(tx *commands.Tx, in commands.ConnectorChanges) error {
			return errOnly(tx.UpdateConnector(string(connector.ID), in))
		}),
	}, nil
}
