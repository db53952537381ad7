package form

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

// Input is a form as it was submitted.
type Input struct {
	Fields []Field
	Values Values
	// Stored is set when something is being edited. Only what differs from it is passed on, so that
	// nobody needs the right to set, or even to see, what they leave alone.
	Stored *Values
	// Basis is what was stored when the form was opened. Decode updates it for each field that it refuses because of a concurrent change.
	Basis Basis
	Zone  *time.Location
	// Qualify adds the type, such as "team:", to a bare name in a picker that takes several types.
	Qualify func(name string) string
}

// Text returns what was typed in a field.
func (in Input) Text(name string) string { return in.Values.last(name) }

// List returns what was ticked or picked in a field.
func (in Input) List(name string) []string {
	return split(strings.Join(in.Values.texts[name], ","), ",")
}

// Check finds the errors that Decode would, for a form that is read field by field.
func (in Input) Check() error {
	e := encoder{zone: in.Zone, qualify: in.Qualify}
	e.object(in.Fields, in.Values, "", false)
	return e.refusal()
}

type object map[string]json.RawMessage

// Decode reads a form into a command's input.
func Decode[T any](in Input) (into T, _ error) {
	e := encoder{zone: in.Zone, qualify: in.Qualify}
	members := e.object(in.Fields, in.Values, "", in.Stored != nil)
	if len(e.faults) > 0 {
		return into, e.refusal()
	}
	if in.Stored != nil {
		e.keepChanged(members, NewBasis(in.Fields, *in.Stored, in.Zone), in.Basis)
		if len(e.faults) > 0 {
			return into, e.refusal()
		}
	}
	decoder := json.NewDecoder(bytes.NewReader(marshal(members)))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&into)
	// Only a field that takes JSON can hold something of the wrong shape.
	for _, f := range leaves(in.Fields) {
		if err != nil && f.kind == document {
			return into, commands.InvalidField(f.name, "has the wrong shape: %s", strings.TrimPrefix(err.Error(), "json: "))
		}
	}
	return into, err
}

func marshal[T any](value T) json.RawMessage {
	data, _ := json.Marshal(value) // It is made of text, numbers and JSON that has been checked.
	return data
}

type encoder struct {
	zone    *time.Location
	qualify func(string) string
	faults  []*commands.Error
}

func (e *encoder) refusal() error {
	if len(e.faults) == 0 {
		return nil
	}
	e.faults[0].More = e.faults[1:]
	return e.faults[0]
}

func (e *encoder) reject(path, message string) json.RawMessage {
	e.faults = append(e.faults, &commands.Error{Kind: commands.Invalid, Field: path, Message: message})
	return nil
}

// object leaves empty fields out, unless they are to clear what is stored.
func (e *encoder) object(fields []Field, values Values, prefix string, clears bool) object {
	members := object{}
	for _, f := range leaves(fields) {
		empty := values.last(f.name) == "" && len(values.rows[f.name]) == 0
		switch {
		case f.when != nil && !slices.Contains(f.when[1:], values.last(f.when[0])):
		case empty && f.required:
			e.reject(prefix+f.name, "is needed")
		case !empty || f.kind == check || clears && f.kind != password:
			if member := e.member(f, values, prefix+f.name); member != nil {
				members[f.name] = member
			}
		}
	}
	return members
}

func (e *encoder) member(f Field, values Values, path string) json.RawMessage {
	given := values.last(f.name)
	switch f.kind {
	case number:
		n, err := strconv.Atoi(cmp.Or(strings.TrimSpace(given), "0"))
		if err != nil {
			return e.reject(path, "must be a whole number")
		}
		return marshal(n)
	case check:
		return marshal(given != "")
	case checks:
		return marshal(append([]string{}, slices.Sorted(slices.Values(values.texts[f.name]))...))
	case lines:
		return marshal(split(given, "\n"))
	case words:
		return marshal(split(given, ","))
	case pairs:
		return e.pairs(given, path)
	case document:
		var compact bytes.Buffer
		if err := json.Compact(&compact, payload.Repair(payload.Text([]byte(cmp.Or(given, "{}"))))); err != nil {
			return e.reject(path, "is not JSON: "+err.Error())
		}
		return compact.Bytes()
	case instant:
		return e.instant(given, path)
	case pickOne:
		if strings.HasPrefix(given, hiddenMark) {
			return nil
		}
		return marshal(e.picked(f, strings.TrimSpace(given)))
	case pickMany:
		visible := slices.DeleteFunc(Input{Values: values}.List(f.name), func(v string) bool { return strings.HasPrefix(v, hiddenMark) })
		return marshal(ui.Each(visible, func(value string) string { return e.picked(f, value) }))
	case rows:
		return e.rows(f, values.rows[f.name], path)
	default:
		return marshal(given)
	}
}

func (e *encoder) picked(f Field, value string) string {
	if f.picks.Type != "" || value == "" || strings.Contains(value, ":") || e.qualify == nil {
		return value
	}
	return e.qualify(value)
}

func split(text, separator string) []string {
	entries := []string{}
	for entry := range strings.SplitSeq(text, separator) {
		entry = strings.Trim(entry, " \t\r\n\u00a0\ufeff")
		if entry != "" {
			entries = append(entries, entry)
		}
	}
	return entries
}

func (e *encoder) pairs(given, path string) json.RawMessage {
	entries := map[string]string{}
	for i, line := range split(given, "\n") {
		key, value, found := strings.Cut(line, "=")
		if !found {
			return e.reject(path, "has no = in entry "+strconv.Itoa(i+1)+"; write name=value on each line")
		}
		entries[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	return marshal(entries)
}

func (e *encoder) instant(given, path string) json.RawMessage {
	if given == "" {
		return marshal("")
	}
	at, err := commands.TimeParameter(path, given, time.Time{}, e.zone)
	if err != nil {
		return e.reject(path, commands.Refusal(err).Message)
	}
	return marshal(at.Format(time.RFC3339))
}

func (e *encoder) rows(f Field, rows []Values, path string) json.RawMessage {
	list, keyed := []object{}, map[string]object{}
	for i, row := range rows {
		members := e.object(f.fields, row, rowPrefix(path, i), false)
		key := row.last(f.keyedBy)
		delete(members, f.keyedBy)
		if f.keyedBy != "" && keyed[key] != nil {
			e.reject(rowPrefix(path, i)+f.keyedBy, "is there twice")
		}
		list = append(list, members)
		keyed[key] = members
	}
	if f.keyedBy != "" {
		return marshal(keyed)
	}
	return marshal(list)
}
