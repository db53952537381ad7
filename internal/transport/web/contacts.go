package web

import (
	"cmp"
	"net/url"

	"github.com/muster-oncall/muster/internal/channels/webpush"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

const newContactPath = "/new-contact"

// contactRoutes serves a user's contacts and a team's channels alike.
func (a *App) contactRoutes() {
	for _, pattern := range []string{userPattern, teamPattern} {
		a.form(pattern+newContactPath, newContact)
		a.form(pattern+"/contacts/{contact}", editContact)
		a.form(pattern+"/contacts/{contact}/delete", func(v pageRequest) (editor, error) {
			return v.confirmation("Delete the contact?", "Delete contact", "Its pending notifications go to the other contacts.", v.contactsPage(),
				outcome{flash: "Deleted."}, func(tx *commands.Tx) error { return tx.DeleteContact(v.contactHolder(), v.contactID()) })
		})
		a.action(pattern+"/contacts/{contact}/test", testContact)
	}
	a.pushRoutes()
}

func (v pageRequest) contactHolder() commands.HolderRef {
	return commands.HolderRef{User: v.path("user"), Team: v.path("team")}
}
func (v pageRequest) contactID() events.ContactID { return events.ContactID(v.path("contact")) }

func (v pageRequest) contactsPage() string {
	if team := v.path("team"); team != "" {
		return below(teamsPath, team, "channels")
	}
	return below(usersPath, v.path("user"))
}

func (v pageRequest) contacts(whose commands.HolderRef, url string) (ui.Node, error) {
	holder, err := v.Holder(whose)
	title, none := "Contacts", "Pages go to the profile's email address, if it has one and the server can send email."
	if whose.Team != "" {
		title, none = "Shared channels", "A shared channel, such as a Slack room, gets the team's alerts as well as its members."
	}
	card := ui.Card{Title: title, Actions: []ui.Action{ui.Open("Add a contact", url+newContactPath).Primary()}, Body: ui.Table{
		Columns: []string{"Where", "For", "Last test", ""}, Empty: ui.Empty("None yet", none),
		Rows: ui.Each(v.State.Contacts.Get(holder.Party()), func(found projections.Contact) []ui.Node {
			c, url := v.app.Doctor.Contact(v.For.For, found), below(url+"/contacts", found.ID)
			title := channels.Get(c.Channel).Title
			name := cmp.Or(c.Name, title)
			return []ui.Node{
				ui.Lines(ui.Inline(ui.Strong(name), ui.If(name != title, ui.Muted(title))),
					ui.Mono(shortAddress(c)), warning(c.Warning), optional(c.FailedPage, failedPage)), v.contactUse(c),
				optional(c.LastTest, lastTest),
				ui.Actions(ui.Post("Test", url+"/test").Of(name), ui.Open("Edit", url).Of(name), ui.Open("Delete", url+"/delete").Of(name)),
			}
		}),
	}}
	return ui.Stack(ui.If(holder.User == v.self().ID, ui.PushPlace()), card), err
}

// shortAddress shows only the push service of a subscription. The rest is long, and means nothing to a person.
func shortAddress(c views.Contact) string {
	if endpoint, err := url.Parse(c.Address); err == nil && c.Channel == webpush.Name {
		return endpoint.Host
	}
	return c.Address
}

// contactUse says what a contact gets, and when.
func (v pageRequest) contactUse(c views.Contact) ui.Node {
	use := "Everything"
	if len(c.Severities) < len(events.Severities()) {
		use = ui.Capital(joined(c.Severities, ", "))
	}
	if c.Delay != nil {
		use += ", after " + c.Delay.String()
	}
	if c.RepeatEvery != nil {
		use += ", again every " + c.RepeatEvery.String()
	}
	return ui.Lines(ui.Text(use), v.hours("only", c.During, c.Outside))
}

func failedPage(failure views.ContactTest) ui.Node {
	label := "A page failed"
	if failure.Reason == events.ReasonSubscriptionExpired {
		label = "Expired"
	}
	return ui.Inline(ui.Badge(ui.Bad, label), ui.Ago(failure.At), ui.Muted(failure.Detail))
}

func (v pageRequest) contactFields(address form.Field, more ...form.Field) []form.Field {
	connectors := []ui.Option{{Label: "The oldest for the channel"}}
	for connector := range v.State.Connectors.After("") {
		connectors = append(connectors, ui.Option{Value: connector.Slug, Label: connector.Name})
	}
	return []form.Field{
		address.Required(),
		form.Fold("When and how", append([]form.Field{
			form.Text("name", "Name").Half(), form.Text("delay", "Wait before paging here").Example("5m").Half(),
			form.Checks("severities", "Only for", form.Options(events.Severities()...)...),
			calendarField("during", "Only during").Hint("A calendar's hours."), calendarField("outside", "Only outside"),
			form.Text("repeat_every", "Page again every").Example("2m").Hint("Until the alert is acknowledged."),
			form.Choice("connector", "Connector", connectors...).If(len(connectors) > 2),
		}, more...)...),
	}
}

func signingSecret(hint string) form.Field {
	return form.Password("secret", "Signing secret", "off").Hint(hint)
}

// savedContact returns the outcome of saving a contact. If Muster generated a signing secret, the outcome shows it.
func (v pageRequest) savedContact(given commands.Clearable) func(projections.Contact, string, error) (outcome, error) {
	return func(_ projections.Contact, secret string, err error) (outcome, error) {
		next := cmp.Or(v.behindDialog(), v.contactsPage())
		if secret == "" || given.Text != "" {
			return outcome{to: next, flash: "Saved."}, err
		}
		return shownOnce("The webhook's signing secret", "Your receiver can check messages with it. It is not shown again.", next, ui.Code(secret)), err
	}
}

func newContact(v pageRequest) (editor, error) {
	var choices, hints []ui.Option
	var signed []string
	for _, channel := range channels.All() {
		if channel.Name == webpush.Name {
			continue // Nobody can type a subscription.
		}
		name := string(channel.Name)
		choices = append(choices, ui.Option{Value: name, Label: channel.Title})
		hints = append(hints, ui.Option{Value: name, Label: channel.Title + ": " + channel.AddressHint})
		if channel.Signed {
			signed = append(signed, name)
		}
	}
	address := form.Text("address", "Address").HintsBy("channel", hints)
	secret := signingSecret("Leave it empty to generate a secret.").When("channel", signed...)
	holder, err := v.Holder(v.contactHolder())
	return editor{
		title: "Add a contact", submit: "Add", back: v.contactsPage(),
		intro:  ui.If(holder.User == v.self().ID, ui.To("To get pages on this device, turn on Web Push on your profile.", profilePath)),
		fields: append([]form.Field{form.Choice("channel", "Channel", choices...)}, v.contactFields(address, secret)...),
		save: saveWith(v, func(tx *commands.Tx, in commands.NewContact) (outcome, error) {
			contact, secret, err := tx.CreateContact(v.contactHolder(), in)
			if err == nil {
				err = tx.RequireDistinctContact(v.contactHolder(), contact)
			}
			return v.savedContact(in.Secret)(contact, secret, err)
		}),
	}, err
}

func editContact(v pageRequest) (editor, error) {
	_, contact, err := v.Lookup.Contact(v.contactHolder(), v.contactID())
	if err != nil {
		return editor{}, err
	}
	channel := channels.Get(contact.Channel)
	fields := v.contactFields(
		form.Text("address", "Address").Hint(channel.AddressHint).If(channel.Name != webpush.Name),
		form.Check("bundle", "Bundle a burst of pages into fewer messages"),
		signingSecret("Leave it empty to keep it.").If(channel.Signed),
	)
	return editor{
		title: "Edit the contact", back: v.contactsPage(), fields: fields, stored: formValues(v, fields, v.Contact(contact)),
		save: saveWith(v, func(tx *commands.Tx, in commands.ContactChanges) (outcome, error) {
			return v.savedContact(in.Secret)(tx.UpdateContact(v.contactHolder(), contact.ID, in))
		}),
	}, nil
}
