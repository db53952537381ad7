package cli

import (
	"context"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) contacts() *cobra.Command {
	var in commands.NewContact
	add := command("add USER CHANNEL ADDRESS", "Add a way of reaching a user: webhook or email",
		"muster contact add ana webhook https://hooks.example.org/ana\nmuster contact add ana email ana@example.org --delay 5m",
		func(ctx context.Context, args []string) error {
			in.Channel, in.Address = events.Channel(args[1]), args[2]
			return call(ctx, a, http.MethodPost, ofUser("contacts")(args), in, a.showContact("Added"))
		})
	contactFlags(add, &in.ContactFields)

	var changes commands.ContactChanges
	update := command("update USER ID", "Change a contact", "muster contact update ana 01JQ0V7S3M8T5X2K9B4N6C1D0E --delay 2m",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPatch, client.Path("users", args[0], "contacts", args[1]), changes, a.showContact("Changed"))
		})
	contactFlags(update, &changes.ContactFields)
	optionalFlag(update, &changes.Address, "address", "a new address")
	textFlag(update, &changes.Secret, "secret", "string", `a webhook's signing secret; "" makes a new one`)

	list, _ := listing[views.Contact]{
		use: "list [USER]", short: "List a user's contacts", example: "muster contact list ana", path: ofUser("contacts"),
		empty: "No contacts. Add one with: muster contact add USER CHANNEL ADDRESS",
		columns: []column[views.Contact]{
			{"ID", func(c views.Contact) string { return string(c.ID) }},
			{"CHANNEL", func(c views.Contact) string { return string(c.Channel) }},
			{"ADDRESS", func(c views.Contact) string { return c.Address }},
			{"DELAY", func(c views.Contact) string { return length(c.Delay) }},
			{"WARNING", func(c views.Contact) string { return c.Warning }},
		},
	}.command(a)
	remove := command("remove USER ID", "Remove a contact", "muster contact remove ana 01JQ0V7S3M8T5X2K9B4N6C1D0E",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, client.Path("users", args[0], "contacts", args[1]), nil, a.done("Removed the contact."))
		})
	return group("contact", "contacts", "Manage how users are reached", alias(add, "create"), list, update, alias(remove, "delete"))
}

func contactFlags(cmd *cobra.Command, fields *commands.ContactFields) {
	textFlag(cmd, &fields.Name, "name", "string", "a name for the contact")
	textFlag(cmd, &fields.Delay, "delay", "duration", "how long a page waits before it goes to this contact")
}

func (a *app) showContact(verb string) func(views.Contact) {
	return func(c views.Contact) {
		a.say("%s the %s contact %s.", verb, c.Channel, c.ID)
		if c.Secret != "" {
			a.say("Its signing secret is shown only now: %s", c.Secret)
		}
		if c.Warning != "" {
			a.warn(c.Warning)
		}
	}
}
