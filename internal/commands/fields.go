package commands

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/timeparse"
)

const (
	maxNameLength        = 200
	maxDescriptionLength = 4096
	maxMetadata          = 64
	maxTargets           = 100
	maxFaults            = 20
)

var slugPattern = regexp.MustCompile(`^[a-z0-9_-]{2,190}$`)

// Clearable is a text field that a patch can leave out, set, or clear with null or "".
type Clearable struct {
	Given bool
	Text  string
}

// Given returns a field that is set to the text.
func Given(text string) Clearable { return Clearable{Given: true, Text: text} }

// UnmarshalJSON is called for null too, unlike a pointer's.
func (c *Clearable) UnmarshalJSON(data []byte) error {
	*c = Given("")
	return json.Unmarshal(data, &c.Text)
}

// UnmarshalText makes the field a string in the OpenAPI document.
func (c *Clearable) UnmarshalText(text []byte) error {
	*c = Given(string(text))
	return nil
}

// MarshalText implements [encoding.TextMarshaler].
func (c Clearable) MarshalText() ([]byte, error) { return []byte(c.Text), nil }

// form validates the given fields of an input, copies them into settings, and collects the errors.
type form struct {
	*Tx
	err error
	// instructions is the total size of the regular expressions read so far.
	instructions int
	// checkedHolds has the holds that are known to end, since that can take a search through years.
	checkedHolds map[events.Hours]bool
}

// fail records an error. It keeps only the first error of each field, counting the field's children and parents as the same field.
func (f *form) fail(err error) {
	if f.err == nil || err == nil {
		f.err = cmp.Or(f.err, err)
		return
	}
	first := *Refusal(f.err)
	next := Refusal(err)
	within := func(part, whole string) bool {
		return part == whole || strings.HasPrefix(part, whole+".") || strings.HasPrefix(part, whole+"[")
	}
	related := func(e *Error) bool { return within(e.Field, next.Field) || within(next.Field, e.Field) }
	if !f.full() && next.Field != "" && !slices.ContainsFunc(first.All(), related) {
		first.More = append(slices.Clip(first.More), next)
		f.err = &first
	}
}

// full reports whether the form can record no more errors.
func (f *form) full() bool {
	return f.err != nil && (Refusal(f.err).Field == "" || len(Refusal(f.err).All()) >= maxFaults)
}

func (f *form) reject(field, format string, args ...any) {
	f.fail(InvalidField(field, format, args...))
}

// invalid rejects a field with a parser's error, if there is one.
func (f *form) invalid(field string, err error) {
	if err != nil {
		f.reject(field, "%v", err)
	}
}

func (f *form) tooMany(field string, count, limit int) bool {
	if count > limit {
		f.reject(field, "has %d entries, and the limit is %d", count, limit)
	}
	return count > limit
}

func (f *form) text(field string, into *string, given Clearable, limit int) {
	if !given.Given {
		return
	}
	*into = strings.TrimSpace(events.Clean(given.Text))
	if length := utf8.RuneCountInString(*into); length > limit {
		f.reject(field, "has %d characters, and the limit is %d", length, limit)
	}
}

// name is like text, and falls back to the slug.
func (f *form) name(into *string, given Clearable, slug string) {
	f.text("name", into, given, maxNameLength)
	if *into == "" {
		*into = slug
	}
}

// slug checks a new slug. taken reports whether a slug is in use.
func (f *form) slug(into *string, given *string, taken func(string) bool) {
	if given == nil {
		return
	}
	slug := strings.ToLower(strings.TrimPrefix(strings.TrimSpace(*given), "#"))
	switch {
	case !slugPattern.MatchString(slug):
		f.reject("slug", "%s is not a slug; use 2 to 190 characters of a-z, 0-9, - and _", quote(*given))
	case slug != *into && taken(slug):
		f.fail(&Error{Kind: Conflict, Field: "slug", Message: quote(slug) + " is taken; choose another"})
	}
	*into = slug
}

func (f *form) duration(field string, into *events.Duration, given Clearable) {
	if !given.Given {
		return
	}
	*into = 0
	if given.Text != "" {
		var err error
		*into, err = events.ParseDuration(given.Text)
		if err != nil {
			f.reject(field, "%s is not valid: %v", quote(given.Text), err)
		}
	}
}

// time reads a time in any format that includes a zone. Guessing the zone could be hours off.
func (f *form) time(field string, into *time.Time, given Clearable) {
	if !given.Given {
		return
	}
	*into = time.Time{}
	if given.Text == "" {
		return
	}
	at, zoned, ok := timeparse.ParseTyped(given.Text)
	*into = storable(at)
	if !ok || !zoned || into.IsZero() {
		f.reject(field, "%s is not a time with its zone; write one like 2027-03-01T09:00:00Z or 2027-03-01 10:00+01:00", quote(given.Text))
	}
}

// optionalEnum reads a field that must be one of the choices, or empty.
func optionalEnum[T ~string](f *form, field string, into *T, given T, choices ...T) {
	if given != "" {
		requiredEnum(f, field, into, given, choices...)
	}
}

// requiredEnum reads a field that must be one of the choices.
func requiredEnum[T ~string](f *form, field string, into *T, given T, choices ...T) {
	*into = T(foldCase(string(given)))
	if !slices.Contains(choices, *into) {
		f.reject(field, "%s is not allowed here; use one of %s", quote(string(given)), OneOf(choices))
	}
}

func (f *form) permissions(field string, into *[]events.Permission, given, choices []events.Permission) {
	if given == nil {
		return
	}
	*into = nil
	for _, name := range given {
		var permission events.Permission
		requiredEnum(f, field, &permission, name, choices...)
		*into = append(*into, permission)
	}
	slices.Sort(*into)
	*into = slices.Compact(*into)
}

func (f *form) customRoles(into *[]events.RoleID, given []string) {
	if given == nil {
		return
	}
	*into = nil
	for i, ref := range given {
		if role, err := f.Role(ref); err != nil {
			f.fail(missingIn(fmt.Sprintf("custom_roles[%d]", i), "custom role"))
		} else if !slices.Contains(*into, role.ID) {
			*into = append(*into, role.ID)
		}
	}
}

// requireAccessMode refuses a feature that makes no sense in a routing-only account.
func (tx *Tx) requireAccessMode(what string) error {
	if tx.State.Account.RoutingOnly() {
		return Refuse(Conflict, "%s cannot be used while the account's team_mode is routing_only; its owner can change that to access", what)
	}
	return nil
}

func (f *form) entries(field string, into *map[string]string, given map[string]string) {
	if given == nil || f.tooMany(field, len(given), maxMetadata) {
		return
	}
	*into = nil
	if len(given) > 0 {
		*into = make(map[string]string, len(given))
	}
	for _, givenKey := range slices.Sorted(maps.Keys(given)) {
		var key, value string
		f.text(field, &key, Given(givenKey), maxNameLength)
		f.text(field, &value, Given(given[givenKey]), maxDescriptionLength)
		if key == "" {
			f.reject(field, "has an empty key")
		}
		(*into)[key] = value
	}
}
