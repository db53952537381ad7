package config

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// Result says what an apply did, or in a dry run would do.
type Result struct {
	Changes  []Change `json:"changes" nullable:"false"`
	Unlisted []Change `json:"unlisted,omitempty" doc:"What prune would delete"`
	Effects  []string `json:"effects" nullable:"false" doc:"What the changes mean for people, in sentences"`
	Secrets  []Secret `json:"secrets,omitempty" doc:"Shown once: the keys of new sources, and the signing secrets made for new webhooks"`
}

// Action is what becomes of an item.
type Action string

// The actions.
const (
	Create Action = "create"
	Update Action = "update"
	Delete Action = "delete"
)

// Change is what becomes of one item or contact.
type Change struct {
	Action Action        `json:"action" enum:"create,update,delete"`
	Kind   string        `json:"kind" example:"team"`
	Name   string        `json:"name" example:"payments"`
	Fields []FieldChange `json:"fields,omitempty"`
}

// FieldChange is one value before and after. An empty one is the default, or is not there.
type FieldChange struct {
	Field  string `json:"field" example:"steps[1].wait"`
	Old    string `json:"old,omitempty"`
	New    string `json:"new,omitempty"`
	Secret bool   `json:"secret,omitempty" doc:"Whether the values are withheld"`
}

// String writes the change on one line, with +, - or ~ in front.
func (f FieldChange) String() string {
	switch {
	case f.Secret:
		return "~ " + f.Field + ": a new secret value"
	case f.Old == "":
		return "+ " + f.Field + ": " + f.New
	case f.New == "":
		return "- " + f.Field + ": " + f.Old
	}
	return "~ " + f.Field + ": " + f.Old + " → " + f.New
}

// Secret is one that the apply has made.
type Secret struct {
	Kind  string `json:"kind" doc:"source or contact"`
	Name  string `json:"name"`
	Value string `json:"value"`
}

// changes compares the states, not the document, so that a value in another spelling is no change.
func (a *applier) changes() []Change {
	before := *a.now
	before.state, before.renamed = a.before.State, a.renamed
	changes := []Change{}
	if fields := differences(before.account(), a.now.account()); len(fields) > 0 {
		changes = append(changes, Change{Update, "account", string(a.tx.State.Account.Slug), fields})
	}
	for _, part := range sections() {
		for _, it := range a.items[part.about()] {
			if !it.existed {
				changes = append(changes, Change{Create, it.kind.noun, it.slug, part.compare(nil, a.now, it.id)})
			} else if fields := slices.Concat(part.compare(&before, a.now, it.id), a.newSecrets(it), a.newHeaderValues(it)); len(fields) > 0 {
				changes = append(changes, Change{Update, it.kind.noun, it.slug, fields})
			}
			changes = append(changes, a.contactChanges[it.id]...)
		}
	}
	return changes
}

type diff []FieldChange

func differences[T any](before, after T) []FieldChange {
	var d diff
	d.compare("", reflect.ValueOf(before), reflect.ValueOf(after))
	return d
}

func (d *diff) add(field, before, after string) {
	if before != after {
		*d = append(*d, FieldChange{Field: field, Old: before, New: after})
	}
}

func (d *diff) compare(field string, before, after reflect.Value) {
	t := before.Type()
	switch {
	case reflect.DeepEqual(before.Interface(), after.Interface()):
	case t == reflect.TypeFor[[]Member]():
		d.members(field, before.Interface().([]Member), after.Interface().([]Member))
	case t.Kind() == reflect.Struct && t != clearable:
		old := maps.Collect(Fields(before))
		for name, value := range Fields(after) {
			d.compare(Within(field, name), old[name], value)
		}
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Struct:
		d.list(field, before, after)
	default:
		d.add(field, show(before), show(after))
	}
}

// list passes over what is the same at both ends, so that one new route does not change all that follow it.
func (d *diff) list(field string, before, after reflect.Value) {
	start, oldEnd, newEnd := 0, before.Len(), after.Len()
	for start < min(oldEnd, newEnd) && same(before.Index(start), after.Index(start)) {
		start++
	}
	for start < min(oldEnd, newEnd) && same(before.Index(oldEnd-1), after.Index(newEnd-1)) {
		oldEnd, newEnd = oldEnd-1, newEnd-1
	}
	for i := start; i < max(oldEnd, newEnd); i++ {
		place := fmt.Sprintf("%s[%d]", field, i)
		switch {
		case i >= oldEnd:
			d.add(place, "", show(after.Index(i)))
		case i >= newEnd:
			d.add(place, show(before.Index(i)), "")
		default:
			d.compare(place, before.Index(i), after.Index(i))
		}
	}
}

func (d *diff) members(field string, before, after []Member) {
	written := map[string][2]string{}
	for side, members := range [][]Member{before, after} {
		for _, member := range members {
			pair := written[member.User]
			pair[side] = member.User
			if !member.Bare() {
				pair[side] = show(reflect.ValueOf(member))
			}
			written[member.User] = pair
		}
	}
	for _, user := range slices.Sorted(maps.Keys(written)) {
		d.add(field, written[user][0], written[user][1])
	}
}

// show writes a value on one line, much as YAML would.
func show(value reflect.Value) string {
	var parts []string
	switch {
	case value.Type() == clearable:
		return value.FieldByName("Text").String()
	case value.Type() == reflect.TypeFor[json.RawMessage]():
		return string(value.Bytes())
	case value.Kind() == reflect.Struct:
		for name, field := range Fields(value) {
			if text := show(field); text != "" {
				parts = append(parts, name+": "+text)
			}
		}
	case value.IsZero():
		return ""
	case value.Kind() == reflect.Pointer && value.Elem().Kind() == reflect.Struct:
		return show(value.Elem())
	case value.Kind() == reflect.Map:
		for key, entry := range value.Seq2() {
			parts = append(parts, key.String()+": "+show(entry))
		}
		slices.Sort(parts)
	case value.Kind() == reflect.Slice:
		for _, entry := range value.Seq2() {
			parts = append(parts, show(entry))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	default:
		return fmt.Sprint(reflect.Indirect(value).Interface())
	}
	return "{" + strings.Join(parts, ", ") + "}"
}
