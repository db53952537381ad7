package commands

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
	"github.com/muster-oncall/muster/projections"
)

const (
	// Every event of an alert is tested against every automation, inside the write loop.
	maxAutomations  = 500
	maxHeaders      = 20
	maxHeaderLength = 8192
	maxBodyLength   = 32 << 10
	maxSaved        = 10
)

var (
	headerName = regexp.MustCompile("^[A-Za-z0-9!#$%&'*+.^_`|~-]{1,100}$")
	savedName  = regexp.MustCompile(`^[a-z][a-z0-9_]{0,39}$`)
	variable   = regexp.MustCompile(`\$\{[A-Z_][A-Z0-9_]*\}`)
	// reservedHeaders belong to the connection.
	reservedHeaders = []string{"Host", "Content-Length", "Transfer-Encoding", "Connection", "Keep-Alive", "Upgrade", "Te", "Trailer", "Proxy-Authorization"}
)

// AutomationFields are the fields of an automation beside its slug. It needs a URL.
type AutomationFields struct {
	Name        Clearable         `json:"name,omitzero"`
	Owners      []string          `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it; it sees only the alerts that they may see"`
	Description Clearable         `json:"description,omitzero"`
	Disabled    *bool             `json:"disabled,omitempty" doc:"Whether it sends nothing for now"`
	On          []events.Type     `json:"on,omitzero" doc:"Types of event, such as alert.resolved; by default alert.triggered"`
	Sources     []string          `json:"sources,omitzero" doc:"Only the alerts of these sources; by default any"`
	Matchers    []string          `json:"matchers,omitzero" doc:"Only the alerts that pass all of these, such as severity=critical"`
	Method      Clearable         `json:"method,omitzero" doc:"POST (the default), PUT, PATCH or DELETE"`
	URL         Clearable         `json:"url,omitzero" doc:"Its path and query can have placeholders, such as {{saved.ticket}}"`
	Headers     map[string]string `json:"headers,omitzero" doc:"The values are never shown. They replace all headers; an empty value keeps the stored one"`
	Body        json.RawMessage   `json:"body,omitzero" doc:"JSON whose strings are templates, or the text of that JSON; by default the whole alert"`
	Save        map[string]string `json:"save,omitzero" doc:"Names, each with a path in the reply, or text with such paths in {{ }}"`
	Once        *bool             `json:"once,omitempty" doc:"With save: whether it sends nothing more for an alert once it has saved a value there"`
}

// NewAutomation describes an automation to create.
type NewAutomation struct {
	Slug string `json:"slug" example:"open-ticket"`
	AutomationFields
}

// AutomationChanges is a patch to an automation.
type AutomationChanges struct {
	Slug *string `json:"slug,omitempty"`
	AutomationFields
}

// Automation finds an automation by slug or ID.
func (l Lookup) Automation(ref string) (*projections.Automation, error) {
	return findResource(l, events.KindAutomation, &l.State.Automations, ref)
}

// EditableAutomation is like Automation, for a caller who may change it.
func (l Lookup) EditableAutomation(ref string) (*projections.Automation, error) {
	found, err := l.Automation(ref)
	if err != nil {
		return nil, err
	}
	return found, l.Access.RequireEditsAutomation(found)
}

// CreateAutomation adds an automation. It runs on the events that follow.
func (tx *Tx) CreateAutomation(in NewAutomation) (*projections.Automation, error) {
	if err := tx.RequireUpgraded("automations"); err != nil {
		return nil, err
	}
	read := AutomationChanges{&in.Slug, in.AutomationFields}.read
	id, err := create(tx, events.KindAutomation, in.Owners, read, func(id events.AutomationID, settings events.AutomationSettings) {
		tx.emit(events.AutomationCreated{Automation: id, AutomationSettings: settings})
	})
	if err != nil {
		return nil, err
	}
	if len(slices.Collect(tx.State.Automations.After(""))) > maxAutomations {
		return nil, Refuse(Conflict, "an account can have %d automations at most", maxAutomations)
	}
	created := tx.State.Automations.Get(id)
	return created, tx.Access.RequireEditsAutomation(created)
}

// UpdateAutomation changes an automation. Its pending requests are sent with the new settings.
func (tx *Tx) UpdateAutomation(ref string, in AutomationChanges) (*projections.Automation, error) {
	found, err := tx.EditableAutomation(ref)
	if err != nil {
		return nil, err
	}
	var widened error
	err = update(tx, found.ID, in.Owners, found.AutomationSettings, in.read, func(settings events.AutomationSettings) {
		tx.emit(events.AutomationUpdated{Automation: found.ID, AutomationSettings: settings})
		widened = tx.Access.RequireEditsAutomation(tx.State.Automations.Get(found.ID))
	})
	return tx.State.Automations.Get(found.ID), cmp.Or(widened, err)
}

// DeleteAutomation removes an automation. Its pending requests are skipped.
func (tx *Tx) DeleteAutomation(ref string) error {
	if _, err := tx.EditableAutomation(ref); err != nil {
		return err
	}
	return remove(tx, events.KindAutomation, ref, func(id events.AutomationID) { tx.emit(events.AutomationDeleted{Automation: id}) })
}

func (in AutomationChanges) read(f *form, settings *events.AutomationSettings) {
	before := *settings
	f.names(events.KindAutomation, &settings.Slug, &settings.Name, in.Slug, in.Name)
	f.text("description", &settings.Description, in.Description, maxDescriptionLength)
	if in.Disabled != nil {
		settings.Disabled = *in.Disabled
	}
	f.triggers(&settings.On, in.On)
	f.automationSources(&settings.Sources, in.Sources)
	if in.Matchers != nil {
		settings.Matchers = f.matchers("matchers", in.Matchers)
		f.requireMatchable(settings.Matchers)
	}
	f.method(&settings.Method, in.Method)
	f.automationURL(settings, in.URL)
	f.headers(&settings.Headers, in.Headers, settings.URL != before.URL)
	if in.Body != nil {
		var err error
		settings.Body, err = automation.ReadBody(in.Body)
		f.invalid("body", err)
		if len(settings.Body) > maxBodyLength {
			f.reject("body", "has %d bytes, and the limit is %d", len(settings.Body), maxBodyLength)
		} else if variable.MatchString(settings.Body) {
			f.reject("body", "has a variable like ${NAME}, which is not filled in there; a body is not encrypted, so put a secret in a header")
		}
	}
	f.saves(&settings.Save, in.Save)
	if in.Once != nil {
		settings.Once = *in.Once
	}
	if settings.Once && len(settings.Save) == 0 {
		f.reject("once", "needs save, since a saved value is what shows that the request has been made")
	}
}

func (f *form) triggers(into *[]events.Type, given []events.Type) {
	if given != nil {
		var chosen []events.Type
		for _, name := range given {
			var typ events.Type
			requiredEnum(f, "on", &typ, name, automation.Triggers()...)
			chosen = append(chosen, typ)
		}
		// One order keeps a list that was only rearranged from counting as a change.
		*into = slices.DeleteFunc(automation.Triggers(), func(typ events.Type) bool { return !slices.Contains(chosen, typ) })
	}
	if len(*into) == 0 {
		*into = automation.Triggers()[:1]
	}
}

// automationSources keeps the sources that the caller cannot see, since an empty list would match every source.
func (f *form) automationSources(into *[]events.SourceID, given []string) {
	if given == nil || f.tooMany("sources", len(given), maxTargets) {
		return
	}
	var sources []events.SourceID
	for _, id := range *into {
		if !f.Access.SeesResource(events.ResourceID(id)) {
			sources = append(sources, id)
		}
	}
	for i, ref := range given {
		id := events.SourceID(ref)
		if source, err := f.Resource(events.KindSource, ref); err == nil {
			id = events.SourceID(source.ID)
		} else if !slices.Contains(*into, id) || !f.Access.SeesResource(events.ResourceID(id)) {
			f.fail(missingIn(fmt.Sprintf("sources[%d]", i), "source"))
		}
		if !slices.Contains(sources, id) {
			sources = append(sources, id)
		}
	}
	*into = sources
}

func (f *form) method(into *string, given Clearable) {
	if given.Given {
		*into = strings.ToUpper(strings.TrimSpace(given.Text))
	}
	*into = cmp.Or(*into, automation.Methods()[0])
	if !slices.Contains(automation.Methods(), *into) {
		f.reject("method", "%s is not allowed here; use one of %s", quote(given.Text), OneOf(automation.Methods()))
	}
}

func (f *form) automationURL(settings *events.AutomationSettings, given Clearable) {
	if !given.Given && settings.URL != "" {
		return
	}
	var text string
	f.text("url", &text, given, maxDescriptionLength)
	if text == "" {
		f.reject("url", "is needed")
		return
	}
	origin, err := automation.CheckURL(text)
	f.invalid("url", err)
	if err == nil {
		settings.URL, settings.Origin = f.reseal(settings.URL, text), origin
	}
}

// headers keeps a stored value only for the same URL. Otherwise whoever may edit the automation could have the value sent to themselves.
func (f *form) headers(into *map[string]events.Sealed, given map[string]string, newURL bool) {
	const again = "a new URL is not sent the stored values of headers; give every value again"
	if given == nil && newURL && len(*into) > 0 {
		f.reject("headers", again)
	}
	if given == nil || f.tooMany("headers", len(given), maxHeaders) {
		return
	}
	headers := map[string]events.Sealed{}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		name, value := automation.HeaderName(key), strings.TrimSpace(given[key])
		stored := (*into)[name]
		switch {
		case !headerName.MatchString(name):
			// The name is not repeated, since it may be a whole header with its secret.
			f.reject("headers", "has a name that is not valid; write one like Authorization, with no colon or space")
		case slices.Contains(reservedHeaders, name):
			f.reject("headers", "cannot have %s, which Muster sets itself", name)
		case headers[name] != "":
			f.reject("headers", "has %s twice", name)
		case len(value) > maxHeaderLength || strings.ContainsFunc(value, unicode.IsControl) || events.Clean(value) != value:
			f.reject("headers", "the value of %s must be one line of text, of up to %d bytes", name, maxHeaderLength)
		case variable.MatchString(value):
			f.reject("headers", "the value of %s has a variable like ${NAME} that was not filled in", name)
		case value != "":
			headers[name] = f.reseal(stored, value)
		case stored == "":
			f.reject("headers", "has no value for %s", name)
		case newURL:
			f.reject("headers", again)
		default:
			headers[name] = stored
		}
	}
	*into = nil
	if len(headers) > 0 {
		*into = headers
	}
}

func (f *form) saves(into *map[string]string, given map[string]string) {
	if given == nil || f.tooMany("save", len(given), maxSaved) {
		return
	}
	f.entries("save", into, given)
	for _, name := range slices.Sorted(maps.Keys(*into)) {
		if !savedName.MatchString(name) {
			f.reject("save", "%s is not a name; use up to 40 characters of a-z, 0-9 and _, starting with a letter", quote(name))
			continue
		}
		_, err := fieldpath.ParseTemplate((*into)[name])
		f.invalid("save."+name, err)
	}
}
