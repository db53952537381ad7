package cli

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

// contactsOf returns the API path of someone's contacts. The first argument is a user, or a team such as team:soc. It defaults to the caller.
func contactsOf(args []string, rest ...string) string {
	holder := []string{"users", argOr(args, 0, commands.Self)}
	if name, ok := routing.ParseName(holder[1]); ok {
		holder = []string{string(name.Type) + "s", name.Ref}
	}
	return client.Path(slices.Concat(holder, []string{"contacts"}, rest)...)
}

func (a *app) contacts() *cobra.Command {
	var in commands.NewContact
	add := command("add WHO CHANNEL ADDRESS", "Add a contact for a user or a team, on one of these channels: "+commands.OneOf(channels.Names()),
		"muster contact add ana ntfy ana-x7k2\nmuster contact add ana sms +14155550123 --severity critical --delay 5m\n"+
			"muster contact add team:soc slack https://hooks.slack.com/services/T0/B0/XXXX",
		func(ctx context.Context, args []string) error {
			in.Channel, in.Address = events.Channel(args[1]), args[2]
			return call(ctx, a, http.MethodPost, contactsOf(args), in, a.showContact("Added"))
		})
	contactFlags(add, &in.ContactFields)

	var changes commands.ContactChanges
	update := command("update WHO ID", "Change a contact", "muster contact update ana "+sampleID+" --delay 2m",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPatch, contactsOf(args, args[1]), changes, a.showContact("Changed"))
		})
	contactFlags(update, &changes.ContactFields)
	optionalFlag(update, &changes.Address, "address", "a new address")
	textFlag(update, &changes.Secret, "secret", "string", `a webhook's signing secret; "" generates a new secret`)

	list, _ := listing[views.Contact]{
		use: "list [WHO]", short: "List a user's or a team's contacts", example: "muster contact list ana\nmuster contact list team:soc",
		path:  func(args []string) string { return contactsOf(args) },
		empty: "No contacts. Add one with: muster contact add WHO CHANNEL ADDRESS",
		columns: []column[views.Contact]{
			{"ID", func(c views.Contact) string { return string(c.ID) }},
			{"CHANNEL", func(c views.Contact) string { return string(c.Channel) }},
			{"ADDRESS", func(c views.Contact) string { return c.Address }},
			{"FOR", func(c views.Contact) string {
				return strings.TrimSpace(severitiesOf(c) + " " + describeHours(c.Hours, "and"))
			}},
			{"DELAY", func(c views.Contact) string { return formatDuration(c.Delay) }},
			{"REPEAT", func(c views.Contact) string { return formatDuration(c.RepeatEvery) }},
			{"LAST TEST", describeLastTest},
			{"WARNING", contactWarning},
		},
	}.command(a)
	remove := command("remove WHO ID", "Remove a contact", "muster contact remove ana "+sampleID, func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodDelete, contactsOf(args, args[1]), nil, a.done("Removed the contact."))
	})
	test := command("test WHO ID", "Send a contact a test message, and say whether it arrived", "muster contact test ana "+sampleID, a.testContact)
	return group("contact", "contacts", "Manage how users and teams are reached", alias(add, "create"), list, update, test, alias(remove, "delete"))
}

func severitiesOf(c views.Contact) string {
	if len(c.Severities) == len(events.Severities()) {
		return "all"
	}
	return commands.OneOf(c.Severities)
}

func contactFlags(cmd *cobra.Command, fields *commands.ContactFields) {
	textFlag(cmd, &fields.Name, "name", "string", "a name for the contact")
	listFlag(cmd, &fields.Severities, "severity", "severity", "a severity that the contact is paged for (default: all)")
	textFlag(cmd, &fields.Delay, "delay", "duration", "how long a page waits before it goes to this contact")
	textFlag(cmd, &fields.RepeatEvery, "repeat-every", "duration", "send the page again this often, until the alert is acknowledged")
	textFlag(cmd, &fields.During, "during", "calendar", "use the contact only in this calendar's hours")
	textFlag(cmd, &fields.Outside, "outside", "calendar", "use the contact only outside this calendar's hours")
	textFlag(cmd, &fields.Connector, "connector", "slug", "the connector to use (default: the channel's oldest connector)")
	switchFlag(cmd, &fields.Bundle, "bundle", "combine a burst of pages into fewer messages (default: on, except for webhooks)")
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

func contactWarning(c views.Contact) string {
	if c.Warning == "" && c.FailedPage != nil {
		return "a message failed: " + cmp.Or(c.FailedPage.Detail, string(c.FailedPage.Reason))
	}
	return c.Warning
}
