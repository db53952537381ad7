// Package loose has JSON types that accept a value of any JSON type, so that one odd field does not lose an alert.
package loose

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/muster-oncall/muster/internal/parse/timeparse"
)

// Text is any JSON value as text. A string is unchanged, null is empty, and any other value is compact JSON.
type Text struct {
	Value string
	// Compound marks an object or a list.
	Compound bool
}

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Text) UnmarshalJSON(data []byte) error {
	if data[0] == '"' && bytes.IndexByte(data, '\\') < 0 && utf8.Valid(data) {
		t.Value = string(data[1 : len(data)-1])
		return nil
	}
	if data[0] == '"' || data[0] == 'n' {
		return json.Unmarshal(data, &t.Value)
	}
	var compact bytes.Buffer
	err := json.Compact(&compact, data)
	t.Value = compact.String()
	t.Compound = data[0] == '{' || data[0] == '['
	return err
}

// Labels is an object with values of any type. A value that is not an object is kept whole, as the label "labels".
type Labels map[string]string

// UnmarshalJSON implements [json.Unmarshaler].
func (l *Labels) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		var whole Text
		if err := whole.UnmarshalJSON(data); err != nil || whole.Value == "" || whole.Value == "[]" {
			return err
		}
		*l = Labels{"labels": whole.Value}
		return nil
	}
	var values map[string]Text
	if err := json.Unmarshal(data, &values); err != nil {
		return err
	}
	*l = make(Labels, len(values))
	for name, value := range values {
		(*l)[name] = value.Value
	}
	return nil
}

// Add sets a label, unless its value is blank.
func (l Labels) Add(name, value string) {
	value = strings.TrimSpace(value)
	if value != "" {
		l[name] = value
	}
}

// Word returns the text trimmed and in lower case, for comparison with a keyword.
func (t Text) Word() string { return strings.ToLower(strings.TrimSpace(t.Value)) }

// Several is a list, or a single value that stands for a list of one. Members of the wrong type are skipped.
type Several[T any] []T

// UnmarshalJSON implements [json.Unmarshaler].
func (s *Several[T]) UnmarshalJSON(data []byte) error {
	list := []json.RawMessage{data}
	if data[0] == '[' {
		list = nil
		if err := json.Unmarshal(data, &list); err != nil {
			return err
		}
	}
	for _, raw := range list {
		var member T
		if raw[0] != 'n' && json.Unmarshal(raw, &member) == nil {
			*s = append(*s, member)
		}
	}
	return nil
}

// Optional is an object. A value of any other JSON type counts as absent.
type Optional[T any] struct{ Value T }

// UnmarshalJSON implements [json.Unmarshaler].
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return nil
	}
	return json.Unmarshal(data, &o.Value)
}

// Tags is an object, or a list like ["env:prod", "disk"]. A tag with no value gets the value true.
type Tags Labels

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Tags) UnmarshalJSON(data []byte) error {
	if data[0] == '{' {
		return (*Labels)(t).UnmarshalJSON(data)
	}
	var list Several[Text]
	err := list.UnmarshalJSON(data)
	if data[0] == '"' && len(list) == 1 {
		whole := list[0].Value
		list = nil
		for tag := range strings.SplitSeq(whole, ",") {
			list = append(list, Text{Value: tag})
		}
	}
	*t = Tags{}
	for _, tag := range list {
		name, value, _ := strings.Cut(tag.Value, ":")
		name = strings.TrimSpace(name)
		if name != "" {
			Labels(*t).Add(name, cmp.Or(strings.TrimSpace(value), "true"))
		}
	}
	return err
}

// Targets is a list of targets, or a single target. Each is a string such as "team:soc", or an object as the API returns it.
type Targets []string

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Targets) UnmarshalJSON(data []byte) error {
	var list Several[json.RawMessage]
	err := list.UnmarshalJSON(data)
	for _, raw := range list {
		var readBack struct{ Type, ID string }
		if raw[0] == '{' && json.Unmarshal(raw, &readBack) == nil && readBack.ID != "" {
			*t = append(*t, readBack.Type+":"+readBack.ID)
		} else if written := TextOf(raw); written != "" {
			*t = append(*t, written)
		}
	}
	return err
}

// Time is a time in any common format. A time that cannot be parsed counts as absent.
type Time struct{ time.Time }

// UnmarshalJSON implements [json.Unmarshaler].
func (m *Time) UnmarshalJSON(data []byte) error {
	var written Text
	err := written.UnmarshalJSON(data)
	m.Time, _, _ = timeparse.Parse(written.Value)
	return err
}

// TextOf returns the [Text] of a value from a valid document, or "" if the value is absent.
func TextOf(raw json.RawMessage) string {
	var value Text
	if raw != nil {
		_ = value.UnmarshalJSON(raw) // The document is valid, so this cannot fail.
	}
	return value.Value
}
