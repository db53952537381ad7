package config

import (
	"fmt"
	"iter"
	"regexp"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

var (
	placeholder   = regexp.MustCompile(`^\$\{([A-Za-z_][A-Za-z0-9_]{0,400})\}$`)
	notInVariable = regexp.MustCompile(`[^A-Z0-9]+`)
)

// Variable returns the name in a value that is ${NAME} as a whole.
func Variable(value string) (name string, ok bool) {
	if match := placeholder.FindStringSubmatch(strings.TrimSpace(value)); match != nil {
		return match[1], true
	}
	return "", false
}

// Secrets yields the values that may be placeholders, each with its field, such as users[0].contacts[1].address.
func (d *Document) Secrets() iter.Seq2[string, *string] {
	return func(yield func(string, *string) bool) {
		more := true
		visit := func(field string, value *string) {
			if more && *value != "" {
				more = yield(field, value)
			}
		}
		contacts := func(section string, holder int, list []Contact) {
			for i := range list {
				visit(fmt.Sprintf("%s[%d].contacts[%d].address", section, holder, i), &list[i].Address)
				visit(fmt.Sprintf("%s[%d].contacts[%d].secret", section, holder, i), &list[i].Secret.Text)
			}
		}
		for i := range d.Connectors {
			d.Connectors[i].visitSecrets(i, visit)
		}
		for i, user := range d.Users {
			contacts("users", i, user.Contacts)
		}
		for i, team := range d.Teams {
			contacts("teams", i, team.Contacts)
		}
		for i := range d.Automations {
			d.Automations[i].visitSecrets(fmt.Sprintf("automations[%d]", i), visit)
		}
	}
}

// variables generates unique placeholders.
type variables map[string]bool

func (taken variables) next(words ...string) string {
	base := notInVariable.ReplaceAllString(strings.ToUpper(strings.Join(words, "_")), "_")
	name := base
	for n := 2; taken[name]; n++ {
		name = base + "_" + strconv.Itoa(n)
	}
	taken[name] = true
	return "${" + name + "}"
}

// addPrivateParts adds the contacts that the reader manages, and a placeholder for every secret.
func (e *exporter) addPrivateParts(doc *Document) {
	taken := variables{}
	e.addConnectorPlaceholders(doc, taken)
	for i, a := range doc.Automations {
		doc.Automations[i].URL, doc.Automations[i].Headers = e.automationSecrets(e.state.Automations.Find(a.Slug), taken)
	}
	managed := func(whose commands.HolderRef, noun, slug string) []Contact {
		holder, err := e.reader.Holder(whose)
		if err != nil {
			return nil
		}
		e.subject = "a contact of the " + noun + " " + slug
		return e.contacts(e.documentContacts(holder, nil), taken, noun, slug)
	}
	for i, user := range doc.Users {
		doc.Users[i].Contacts = managed(commands.HolderRef{User: user.Username}, userKind.noun, user.Username)
	}
	for i, team := range doc.Teams {
		doc.Teams[i].Contacts = managed(commands.HolderRef{Team: team.Slug}, teamKind.noun, team.Slug)
	}
}

func (e *exporter) contacts(list []projections.Contact, taken variables, noun, slug string) []Contact {
	return each(list, func(stored projections.Contact) Contact {
		contact := e.contact(stored)
		if contact.Address == "" {
			contact.Address = taken.next(noun, slug, string(stored.Channel))
		}
		if name, ok := Variable(contact.Address); ok && stored.Secret != "" {
			contact.Secret = text(taken.next(name, "secret"))
		}
		return contact
	})
}

// isPlaceholder reports whether a value is a placeholder, which stands for what is stored. With nothing stored, that is a fault.
func (a *applier) isPlaceholder(it *item, field, value string, stored bool) bool {
	name, whole := Variable(value)
	switch {
	case whole && !stored && strings.HasSuffix(field, ".secret"):
		a.reject(it, field, "$%s is not set, and no secret is stored yet; set the variable, or leave secret out to have one made", name)
	case whole && !stored:
		a.reject(it, field, "$%s is not set, and nothing is stored yet that could be kept; set the variable", name)
	case !whole && strings.Contains(value, "${"):
		a.reject(it, field, "has ${ in it, but a variable must be the whole value, and be named with letters, digits and _")
		return true
	}
	return whole
}
