package web

import (
	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

var teamModes = []ui.Option{
	{Value: string(events.TeamModeAccess), Label: "Routing and access"}, {Value: string(events.TeamModeRoutingOnly), Label: "Routing only"},
}

func (a *App) accountRoutes() {
	a.page(accountPath, accountPage)
	a.form(accountPath+"/edit", editAccount)
	a.form(accountPath+"/transfer", func(v pageRequest) (editor, error) {
		return editor{
			title: "Transfer the account", submit: "Transfer", destructive: true, back: accountPath,
			intro:  ui.Text("The new owner replaces you, and you become an admin. Only the new owner can undo this."),
			fields: []form.Field{form.One("to", "New owner", picks(pickUser)).Required()},
			save:   saveAndFlash(v, "Transferred.", (*commands.Tx).TransferAccount),
		}, v.Access.Require(authz.AccountWrite)
	})
}

func (v pageRequest) accountTabs() []ui.Link {
	return v.tabs(tab(true, "Settings", accountPath), tab(true, "As code", configPath))
}

func accountPage(v pageRequest) (ui.Page, error) {
	account := v.Account()
	writes := v.Access.Can(authz.AccountWrite)
	fallback := optional(account.Fallback, v.ref)
	if fallback == nil {
		fallback = ui.Badge(ui.Warn, "None")
	}
	return ui.Page{
		Title: "Account", Tabs: v.accountTabs(), Actions: []ui.Action{ui.Open("Edit", accountPath+"/edit").If(writes)},
		More: []ui.Action{ui.Open("Transfer", accountPath+"/transfer").Danger().If(writes)},
		Body: ui.Card{Body: ui.Facts(
			fact("Name", ui.Inline(ui.Text(account.Name), ui.Tag(string(account.Slug)))), fact("Owner", optional(account.Owner, v.ref)),
			fact("Fallback", ui.Lines(fallback, ui.Muted("Paged for an alert that would reach nobody."))),
			fact("Time zone", ui.Text(string(account.TimeZone))), fact("Teams are for", ui.Text(labelOf(teamModes, account.TeamMode))),
		)},
	}, nil
}

func editAccount(v pageRequest) (editor, error) {
	fields := []form.Field{
		form.Text("name", "Name"), form.One("fallback", "Fallback", targetPicks()).Hint("Paged for an alert that would reach nobody."),
		zoneField().Hint("The default for users who have not chosen a time zone."),
		form.Choice("team_mode", "Teams are for", teamModes...),
	}
	return editor{
		title: "Edit the account", back: accountPath, fields: fields, stored: formValues(v, fields, v.Account()),
		save: saveAndFlash(v, "Saved.", (*commands.Tx).UpdateAccount),
	}, v.Access.Require(authz.AccountWrite)
}
