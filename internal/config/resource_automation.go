package config

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// Automation sends an HTTP request on some events of some alerts.
type Automation struct {
	Named
	commands.AutomationFields
	Shared
}

var automations = resourceSection[Automation, commands.AutomationFields]{
	section: section[Automation, commands.AutomationFields]{
		kind:   resourceKind(events.KindAutomation, (*commands.Tx).DeleteAutomation),
		list:   func(d *Document) *[]Automation { return &d.Automations },
		fields: func(in Automation) commands.AutomationFields { return in.AutomationFields },
		export: (*exporter).automation,
		update: func(tx *commands.Tx, id string, slug *string, fields commands.AutomationFields) error {
			return errorOf(tx.UpdateAutomation(id, commands.AutomationChanges{Slug: slug, AutomationFields: fields}))
		},
	},
	owners: func(fields *commands.AutomationFields) *[]string { return &fields.Owners },
	create: func(a *applier, slug string, fields commands.AutomationFields) error {
		return errorOf(a.tx.CreateAutomation(commands.NewAutomation{Slug: slug, AutomationFields: fields}))
	},
	beforeCreate: func(a *applier, it *item, wanted *commands.AutomationFields) {
		// A placeholder is a fault already. A stand-in lets the other fields be checked too.
		if a.isPlaceholder(it, "url", wanted.URL.Text, false) {
			wanted.URL = text("https://example.org/unset")
		}
		wanted.Headers = maps.Clone(wanted.Headers)
		for _, name := range slices.Sorted(maps.Keys(wanted.Headers)) {
			if a.isPlaceholder(it, "headers."+name, wanted.Headers[name], false) {
				wanted.Headers[name] = "unset"
			}
		}
	},
	beforeUpdate: keepStoredValues,
}

// keepStoredValues takes out of the comparison what the document leaves as it is stored: its placeholders, and a body in another layout.
func keepStoredValues(a *applier, it *item, wanted, exported *commands.AutomationFields) {
	stored := a.tx.State.Automations.Get(events.AutomationID(it.id))
	if a.isPlaceholder(it, "url", wanted.URL.Text, true) {
		wanted.URL, exported.URL = commands.Clearable{}, commands.Clearable{}
	}
	wanted.Headers = maps.Clone(wanted.Headers)
	for _, name := range slices.Sorted(maps.Keys(wanted.Headers)) {
		_, isStored := stored.Headers[automation.HeaderName(name)]
		if a.isPlaceholder(it, "headers."+name, wanted.Headers[name], isStored) {
			wanted.Headers[name] = ""
		}
	}
	for name := range exported.Headers {
		exported.Headers[name] = ""
	}
	if body, err := automation.ReadBody(wanted.Body); err == nil && body != "" && body == stored.Body {
		wanted.Body = exported.Body
	}
}

func (s *Automation) visitSecrets(field string, visit func(field string, value *string)) {
	visit(field+".url", &s.URL.Text)
	for _, name := range slices.Sorted(maps.Keys(s.Headers)) {
		value := s.Headers[name]
		visit(field+".headers."+name, &value)
		s.Headers[name] = value
	}
}

func (s Automation) references() references {
	r := s.teamReferences(s.Owners)
	r.list(sources.kind, "sources", s.Sources)
	return r
}

func (e *exporter) automation(id string) Automation {
	s := e.state.Automations.Get(events.AutomationID(id))
	fields := commands.AutomationFields{
		Name: text(unless(s.Name, s.Slug)), Owners: e.owners(id), Description: text(s.Description), Disabled: optional(s.Disabled), On: listed(s.On),
		Sources:  texts(s.Sources, func(id events.SourceID) string { return e.name(events.Target{Type: sources.target, ID: string(id)}) }),
		Matchers: each(s.Matchers, events.Matcher.String), Method: text(unless(s.Method, automation.Methods()[0])), Save: entries(s.Save),
		Once: optional(s.Once),
	}
	if s.Body != "" {
		fields.Body = json.RawMessage(s.Body)
	}
	fields.URL, fields.Headers = e.automationSecrets(s, variables{})
	return Automation{Named{Slug: s.Slug}, fields, e.shared(id)}
}

// automationSecrets returns placeholders for the headers, and for the URL unless the reader may see it.
func (e *exporter) automationSecrets(s *projections.Automation, taken variables) (url commands.Clearable, headers map[string]string) {
	slug := cmp.Or(e.renamed[string(s.ID)], s.Slug)
	if e.reader.Access.RequireEditsAutomation(s) == nil {
		url = text(e.open(s.URL))
	}
	if url.Text == "" {
		url = text(taken.next("automation", slug, "url"))
	}
	headers = map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(s.Headers)) {
		headers[name] = taken.next("automation", slug, name)
	}
	return url, entries(headers)
}

// newHeaderValues lists the headers of an automation that have been given another value.
func (a *applier) newHeaderValues(it *item) (changes []FieldChange) {
	id := events.AutomationID(it.id)
	before, after := a.before.State.Automations.Get(id), a.tx.State.Automations.Get(id)
	if before == nil {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(after.Headers)) {
		if old, had := before.Headers[name]; had && old != after.Headers[name] {
			changes = append(changes, FieldChange{Field: "headers." + name, Secret: true})
		}
	}
	return changes
}
