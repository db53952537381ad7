package cli

import (
	"context"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) accounts() *cobra.Command {
	details := func(account views.Account) {
		a.printFields(field{"Account", string(account.Slug)}, field{"Name", account.Name}, field{"Owner", name(account.Owner)},
			field{"Team mode", string(account.TeamMode)}, field{"Time zone", string(account.TimeZone)}, field{"Fallback", name(account.Fallback)},
			field{"Owner's token, shown only now", account.OwnerToken})
	}
	show := command("show", "Show your account's settings", "muster account show", func(ctx context.Context, _ []string) error {
		return call(ctx, a, http.MethodGet, "/account", nil, details)
	})
	var changes commands.AccountChanges
	update := command("update", "Change your account's settings", "muster account update --fallback team:leads",
		func(ctx context.Context, _ []string) error {
			return call(ctx, a, http.MethodPatch, "/account", changes, details)
		})
	textFlag(update, &changes.Name, "name", "string", "the account's name")
	textFlag(update, &changes.Fallback, "fallback", "target", "who is paged for alerts that reach nobody")
	textFlag(update, &changes.TimeZone, "time-zone", "zone", "the default for users, schedules and calendars")
	update.Flags().StringVar((*string)(&changes.TeamMode), "team-mode", "", "access (teams also control access) or routing_only (teams only route alerts)")
	transfer := command("transfer USER", "Make another user the owner, and become an admin", "muster account transfer ana",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, "/account/transfer", commands.Transfer{To: args[0]}, details)
		})

	var in commands.NewAccount
	create := command("create SLUG", "Create an account (needs the operator token)", "MUSTER_TOKEN=$MUSTER_OPERATOR_TOKEN muster account create acme",
		func(ctx context.Context, args []string) error {
			in.Slug = args[0]
			return call(ctx, a, http.MethodPost, "/accounts", in, details)
		})
	textFlag(create, &in.Name, "name", "string", "the account's name")
	list, _ := listing[views.Account]{
		use: "list", short: "List accounts (needs the operator token)",
		example: "MUSTER_TOKEN=$MUSTER_OPERATOR_TOKEN muster account list", path: fixedPath("accounts"),
		empty: "No accounts.",
		columns: []column[views.Account]{
			{"ACCOUNT", func(account views.Account) string { return string(account.Slug) }},
			{"NAME", func(account views.Account) string { return account.Name }},
			{"CREATED", func(account views.Account) string { return formatTime(account.CreatedAt) }},
		},
	}.command(a)
	remove := kind[views.Account]{noun: "account", path: "accounts", argument: "ACCOUNT", sample: "acme"}.delete(a)
	remove.Short += " (needs the operator token)"
	return group("account", "accounts", "Manage accounts", show, update, transfer, create, list, remove)
}
