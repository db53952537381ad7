package config

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

func (a *applier) putContacts(it *item, whose commands.HolderRef, list []Contact) {
	if slices.ContainsFunc(list, func(c Contact) bool { return c.During.Text+c.Outside.Text != "" }) {
		a.afterCalendars = append(a.afterCalendars, func() { a.putContactsNow(it, whose, list) })
	} else if list != nil {
		a.putContactsNow(it, whose, list)
	}
}

func (a *applier) putContactsNow(it *item, whose commands.HolderRef, list []Contact) {
	holder, err := a.tx.Holder(whose)
	if err == nil && it.existed {
		// A permission that this same document grants does not give access to stored contacts.
		_, err = a.before.Holder(whose)
	}
	if !a.check(it, "contacts", err) {
		return
	}
	list = slices.Clone(list)
	for i := range list {
		list[i].Channel = events.Channel(strings.ToLower(strings.TrimSpace(string(list[i].Channel))))
	}
	stored := a.now.documentContacts(holder, list)
	matched := a.matchContacts(it, stored, list)
	for i, contact := range list {
		if field := fmt.Sprintf("contacts[%d]", i); matched[i] < 0 {
			a.addContact(it, field, whose, contact)
		} else {
			a.changeContact(it, field, whose, contact, stored[matched[i]])
		}
	}
	for i, contact := range stored {
		if slices.Contains(matched, i) || a.in.Merge {
			continue
		}
		if change := contactChange(Delete, it, contact); a.in.Prune {
			a.removals = append(a.removals, func() {
				a.check(it, "contacts", a.tx.DeleteContact(whose, contact.ID))
				a.contactChanges[it.id] = append(a.contactChanges[it.id], change)
			})
		} else {
			a.result.Unlisted = append(a.result.Unlisted, change)
		}
	}
}

// matchContacts returns the place among the stored contacts of each one in the list, or -1.
func (a *applier) matchContacts(it *item, stored []projections.Contact, list []Contact) []int {
	exported := a.now.contacts(stored, variables{}, it.kind.noun, it.slug)
	surplus := map[events.Channel]int{}
	for _, contact := range stored {
		surplus[contact.Channel]++
	}
	for _, contact := range list {
		surplus[contact.Channel]--
	}
	matched := slices.Repeat([]int{-1}, len(list))
	taken := make([]bool, len(stored))
	for _, alike := range []func(Contact, int) bool{
		func(c Contact, j int) bool {
			address, valid := channels.StoredAddress(c.Channel, c.Address)
			return valid && address == a.now.open(stored[j].Address)
		},
		func(c Contact, j int) bool { return c.Name.Text != "" && c.Name.Text == stored[j].Name },
		// If a contact was removed from an export, the numbers in the variables' names identify the others better than their order does.
		func(c Contact, j int) bool { return surplus[c.Channel] > 0 && c.Address == exported[j].Address },
		// In a merge, a different address means a different contact.
		func(c Contact, _ int) bool {
			_, unfilled := Variable(c.Address)
			return unfilled || !a.in.Merge
		},
	} {
		for i, contact := range list {
			for j := 0; j < len(stored) && matched[i] < 0; j++ {
				if !taken[j] && stored[j].Channel == contact.Channel && alike(contact, j) {
					matched[i], taken[j] = j, true
				}
			}
		}
	}
	return matched
}

func (a *applier) addContact(it *item, field string, whose commands.HolderRef, c Contact) {
	if a.isPlaceholder(it, field+".address", c.Address, false) {
		// The missing address is a fault already. An example lets the other fields be checked too.
		c.Address = cmp.Or(channels.Get(c.Channel).ExampleAddress, "https://example.org/unset")
	}
	if a.isPlaceholder(it, field+".secret", c.Secret.Text, false) {
		c.Secret = commands.Clearable{}
	}
	contact, secret, err := a.tx.CreateContact(whose, commands.NewContact{Channel: c.Channel, Address: c.Address, ContactFields: c.ContactFields})
	if !a.check(it, field, err) {
		return
	}
	change := contactChange(Create, it, contact)
	change.Fields = differences(Contact{Channel: c.Channel}, a.now.contact(contact))
	if c.Secret.Text == "" && secret != "" {
		a.result.Secrets = append(a.result.Secrets, Secret{Kind: change.Kind, Name: change.Name, Value: secret})
	}
	a.contactChanges[it.id] = append(a.contactChanges[it.id], change)
}

func (a *applier) changeContact(it *item, field string, whose commands.HolderRef, c Contact, stored projections.Contact) {
	before := a.now.contact(stored)
	exported := before.ContactFields
	exported.Bundle = &stored.Bundle
	if c.Bundle == nil && !a.in.Merge {
		c.Bundle = new(!channels.Get(c.Channel).Unbundled)
	}
	// An empty secret would be made anew by every apply.
	if c.Secret.Text == "" || a.isPlaceholder(it, field+".secret", c.Secret.Text, stored.Secret != "") {
		c.Secret = commands.Clearable{}
	}
	fields, differs := patch(c.ContactFields, exported, a.in.Merge)
	changes := commands.ContactChanges{ContactFields: fields}
	if !a.isPlaceholder(it, field+".address", c.Address, true) && c.Address != a.now.open(stored.Address) {
		changes.Address, differs = &c.Address, true
	} else if fields.Connector == exported.Connector {
		changes.Connector = commands.Clearable{} // It may have been deleted.
	}
	if !differs {
		return
	}
	contact, _, err := a.tx.UpdateContact(whose, stored.ID, changes)
	if !a.check(it, field, err) {
		return
	}
	after, change := a.now.contact(contact), contactChange(Update, it, contact)
	if (before.Address == "" || after.Address == "") && contact.Address != stored.Address {
		before.Address = after.Address
		change.Fields = []FieldChange{{Field: "address", Secret: true}}
	}
	if contact.Secret != stored.Secret {
		change.Fields = append(change.Fields, FieldChange{Field: "secret", Secret: true})
	}
	change.Fields = append(change.Fields, differences(before, after)...)
	if len(change.Fields) > 0 {
		a.contactChanges[it.id] = append(a.contactChanges[it.id], change)
	}
}

func contactChange(action Action, holder *item, c projections.Contact) Change {
	name := string(c.Channel)
	if c.Name != "" {
		name += " " + strconv.Quote(c.Name)
	}
	if holder.kind == teamKind {
		return Change{Action: action, Kind: "contact", Name: name + " of #" + holder.slug}
	}
	return Change{Action: action, Kind: "contact", Name: name + " of " + holder.slug}
}
