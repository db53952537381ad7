package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/links"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// address starts a message to a contact, or returns the failure that any attempt would end in.
func (a *Account) address(state *projections.State, holder events.Holder, contact projections.Contact) (message notifier.Message, failure routing.Result) {
	if user := state.Users.Get(holder.User); user != nil {
		message.Username, message.Name = user.Username, user.Name
	} else if team := state.Teams.Get(holder.Team); team != nil {
		message.Team, message.Name = team.Slug, team.Name
	}
	var errs [3]error
	vault := a.engine.options.Env.Vault
	message.Address, errs[0] = vault.Open(contact.Address)
	message.Secret, errs[1] = vault.Open(contact.Secret)
	if contact.Provider != "" {
		connector := state.ConnectorFor(contact)
		if connector == nil {
			return message, notifier.NotConfigured("there is no connector for " + string(contact.Provider))
		}
		message.Connector = notifier.Connector{
			ID: connector.ID, BaseURL: connector.BaseURL, AccountSID: connector.AccountSID, From: connector.From,
			CallbackURL: a.engine.options.Links.Twilio(a.slug, connector.ID) + "/" + string(contact.ID),
		}
		message.Connector.Token, errs[2] = vault.Open(connector.Token)
	}
	if err := cmp.Or(errs[:]...); err != nil {
		return message, notifier.Final(err.Error())
	}
	return message, failure
}

// knows reports whether a recipient may be told a name. A shared channel is told what is public, and of its own team.
func knows(state *projections.State, to events.Holder, target events.Target) bool {
	team, user := events.TeamID(target.ID), events.UserID(target.ID)
	switch {
	case target.ID == string(to.Party()) || state.IsMember(team, to.User) || state.IsMember(to.Team, user):
		return true
	case to.User != "":
		return authz.Of(state, to.User).SeesTarget(target)
	case target.Type == events.TargetTeam:
		return !state.Teams.Get(team).Private()
	case target.Type == events.TargetSchedule:
		return !state.PrivateResource(events.ResourceID(target.ID))
	}
	return !state.PrivateUser(user)
}

func describePaths(state *projections.State, delivery *projections.Delivery) (via []string) {
	for _, target := range delivery.Via {
		// A member of a team can be reached through the tree of a private one above it.
		handle := "(private)"
		if knows(state, delivery.Holder, target) {
			handle = routing.Describe(state, target).Handle
		}
		via = append(via, string(target.Type)+":"+handle+target.Mark())
	}
	return via
}

func (a *Account) describeAlert(state *projections.State, delivery *projections.Delivery) notifier.Alert {
	alert, urls := state.Alerts.Get(delivery.Alert), a.engine.options.Links
	described := notifier.Alert{
		ID: alert.ID, Key: alert.Key, Content: alert.Content, Severity: alert.Severity, State: alert.State,
		TriggeredAt: alert.Triggered.At, Clocks: alert.Clocks, URL: urls.Alert(alert.ID),
	}
	source := events.ResourceID(alert.Source)
	seesSource := !state.PrivateResource(source) || state.ResourcesOf.In(delivery.Team).Has(source)
	if delivery.User != "" {
		described.AckURL = urls.Ack(links.Ack{Account: a.slug, Alert: alert.ID, User: delivery.User})
		seesSource = authz.Of(state, delivery.User).SeesResource(source)
	}
	if source != "" && seesSource {
		described.Source = state.Sources.Get(alert.Source).Slug
	}
	if group, _ := state.GroupOf(alert); delivery.Message.Pages() {
		described.Grouped = group.Followers
	} else if by := cmp.Or(alert.Resolved.By, alert.Acknowledged.By).User(); by != "" && knows(state, delivery.Holder, by.Target()) {
		described.By = state.Users.Get(by).Username
	}
	return described
}

// SendTest sends a test message to a contact that the caller manages, and returns how it fared.
func (c Caller) SendTest(ctx context.Context, whose commands.Whose, id events.ContactID) (routing.Result, error) {
	var holder events.Holder
	var contact projections.Contact
	lookup, err := c.Lookup()
	if err == nil {
		holder, contact, err = lookup.Contact(whose, id)
	}
	if err == nil {
		err = c.Account.admission.test(holder.Party())
	}
	if err != nil {
		return routing.Result{}, err
	}
	message, failure := c.Account.address(lookup.State, holder, contact)
	if failure.Failure != "" {
		return failure, nil
	}
	now := time.Now().UTC()
	message.ID, message.Attempt, message.Type = events.DeliveryID(events.NewIDs("", newRandom()).Next(now)), 1, events.MessageTest
	message.Via, message.Alerts = []string{}, []notifier.Alert{{
		ID: events.AlertID(message.ID), Key: "test", Severity: events.SeverityInfo, State: events.StateTriggered, TriggeredAt: now,
		Content: events.Content{Summary: "This is a test from Muster, sent by " + lookup.Access.User().Username},
	}}
	return c.Account.engine.options.Notifier.Send(ctx, contact.Channel, message), nil
}
