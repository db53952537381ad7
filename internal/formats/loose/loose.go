// Package loose has JSON types that take whatever a sender puts in their place, so that one odd field does not lose an alert.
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

// Text is any JSON value as text: a string as it is, null as nothing, and the rest as compact JSON.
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
	t.Value, t.Compound = compact.String(), data[0] == '{' || data[0] == '['
	return err
}

// Labels is an object with values of any type. Anything else is kept whole under one name.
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

// Add leaves out a label without a value.
func (l Labels) Add(name, value string) {
	if value = strings.TrimSpace(value); value != "" {
		l[name] = value
	}
}

// Word returns the text as a keyword, whatever its letter case.
func (t Text) Word() string { return strings.ToLower(strings.TrimSpace(t.Value)) }

// Several is a list, or a single value in its place. Members of the wrong type are left out.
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

// Optional is an object that counts as absent if anything else is in its place.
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
		if name = strings.TrimSpace(name); name != "" {
			Labels(*t).Add(name, cmp.Or(strings.TrimSpace(value), "true"))
		}
	}
	return err
}

// Targets is a list of targets or a single one, each as it is written or as it is read back.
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

// Time is a time in any common spelling. One that cannot be read counts as not given.
type Time struct{ time.Time }

// UnmarshalJSON implements [json.Unmarshaler].
func (m *Time) UnmarshalJSON(data []byte) error {
	var written Text
	err := written.UnmarshalJSON(data)
	m.Time, _, _ = timeparse.Parse(written.Value)
	return err
}

// TextOf is [Text] for a value that is part of a valid document. An absent one is empty.
func TextOf(raw json.RawMessage) string {
	var value Text
	if raw != nil {
		_ = value.UnmarshalJSON(raw) // It is part of a valid document.
	}
	return value.Value
}
