package form

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	wallClock = "2006-01-02T15:04"
	// hiddenMark starts a picker's value for something that the reader may not know of. It is never passed on.
	hiddenMark = "?"
)

// Values is what a form's controls hold, as text.
type Values struct {
	texts map[string][]string
	rows  map[string][]Values
}

func newValues() Values { return Values{texts: map[string][]string{}, rows: map[string][]Values{}} }

// last returns a field's last value. For a picker, that is the typed text, which follows the chips.
func (v Values) last(name string) string {
	if texts := v.texts[name]; len(texts) > 0 {
		return texts[len(texts)-1]
	}
	return ""
}

// Read takes a form's values from what a browser sent, or from a URL.
func Read(fields []Field, sent url.Values) Values { return read(fields, sent, "") }

func read(fields []Field, sent url.Values, prefix string) Values {
	values := newValues()
	for _, f := range leaves(fields) {
		for i, given := range sent[prefix+f.name] {
			if f.kind == rows {
				values.rows[f.name] = append(values.rows[f.name], read(f.fields, sent, rowPrefix(prefix+f.name, i)))
			} else if f.kind == password || strings.TrimSpace(given) != "" {
				values.texts[f.name] = append(values.texts[f.name], strings.ReplaceAll(given, "\r\n", "\n"))
			}
		}
	}
	return values
}

func rowPrefix(path string, i int) string { return fmt.Sprintf("%s[%d].", path, i) }

// From fills a form from a view, by the names of its JSON members.
func From[View any](fields []Field, view View, zone *time.Location) Values {
	data, _ := json.Marshal(view) // Views are made to be marshalled.
	return fill(fields, data, zone)
}

// as reads a member of a view. One of another shape, such as null, is left empty.
func as[T any](data json.RawMessage) (value T) {
	_ = json.Unmarshal(data, &value)
	return value
}

func fill(fields []Field, data json.RawMessage, zone *time.Location) Values {
	values, members := newValues(), as[map[string]json.RawMessage](data)
	for _, f := range leaves(fields) {
		member := members[f.name]
		if other := members[f.unless]; other != nil && string(other) != "null" {
			continue
		}
		if f.kind != rows {
			values.texts[f.name] = slices.DeleteFunc(f.written(member, zone), func(text string) bool { return text == "" || text == f.implied })
			continue
		}
		for _, item := range as[[]json.RawMessage](member) {
			values.rows[f.name] = append(values.rows[f.name], fill(f.fields, item, zone))
		}
		keyed := as[map[string]json.RawMessage](member)
		for _, key := range slices.Sorted(maps.Keys(keyed)) {
			row := fill(f.fields, keyed[key], zone)
			row.texts[f.keyedBy] = []string{key}
			values.rows[f.name] = append(values.rows[f.name], row)
		}
	}
	return values
}

// written returns a member as its control holds it.
func (f Field) written(member json.RawMessage, zone *time.Location) []string {
	if len(member) == 0 || slices.Contains([]string{"null", "false", "0"}, string(member)) {
		return nil
	}
	switch f.kind {
	case number, check:
		return []string{string(member)}
	case checks:
		return as[[]string](member)
	case lines:
		return []string{strings.Join(as[[]string](member), "\n")}
	case words:
		return []string{strings.Join(as[[]string](member), ", ")}
	case pairs:
		entries := as[map[string]string](member)
		return []string{strings.Join(ui.Each(slices.Sorted(maps.Keys(entries)), func(key string) string { return key + "=" + entries[key] }), "\n")}
	case document:
		var indented bytes.Buffer
		_ = json.Indent(&indented, member, "", "  ")
		return []string{indented.String()}
	case instant:
		return []string{Reading(as[time.Time](member), zone)}
	case pickOne:
		if name := as[string](member); name != "" {
			return []string{name}
		}
		return []string{f.picks.Value(as[views.Ref](member))}
	case pickMany:
		return ui.Each(as[[]views.Ref](member), f.picks.Value)
	default:
		return []string{as[string](member)}
	}
}

// Reading formats an instant as the value of a Time field.
func Reading(at time.Time, zone *time.Location) string { return at.In(zone).Format(wallClock) }

// Value writes a reference as commands take it.
func (p Picks) Value(ref views.Ref) string {
	handle := strings.TrimPrefix(ref.Name, "#")
	switch {
	case ref.ID == "":
		return hiddenMark + ref.Name
	case ref.Deleted && ref.Descendants:
		handle = ref.ID + events.DescendantsMark
	case ref.Deleted && ref.Next:
		handle = ref.ID + events.NextMark
	case ref.Deleted:
		handle = ref.ID
	}
	if p.Type == "" {
		return ref.Type + ":" + handle
	}
	return handle
}

// Label returns what a chip shows for a value.
func (p Picks) Label(value string) string {
	if name, hidden := strings.CutPrefix(value, hiddenMark); hidden {
		return name
	}
	typ, handle := p.Type, value
	if before, after, found := strings.Cut(value, ":"); found && typ == "" {
		typ, handle = before, after
	}
	// Slugs are in lower case, so this is the ID of something that has none any more.
	id, _, _ := strings.Cut(handle, "/")
	if _, err := ulid.ParseStrict(id); err == nil && id == strings.ToUpper(id) {
		return "Deleted " + ui.Words(typ)
	}
	switch {
	case typ == string(events.TargetTeam):
		return "#" + strings.TrimPrefix(handle, "#")
	case typ == string(events.TargetUser) || p.Type != "" || typ == "":
		return handle
	}
	return typ + " " + handle
}
