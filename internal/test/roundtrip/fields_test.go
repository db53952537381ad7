package roundtrip

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/config"
)

// object is decoded JSON.
type object = map[string]any

// fieldPaths lists the fields of a type by their JSON names, down to the plain values, as in routes.targets.
func fieldPaths(t reflect.Type) (paths []string) {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	switch {
	case t.Kind() == reflect.Map && t.Elem().Kind() == reflect.Struct:
		for _, path := range fieldPaths(t.Elem()) {
			paths = append(paths, config.Within("*", path))
		}
	case t.Kind() != reflect.Struct || t == reflect.TypeFor[events.Target]() || reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]()):
		return []string{""}
	default:
		for name, field := range config.Fields(reflect.New(t).Elem()) {
			for _, path := range fieldPaths(field.Type()) {
				paths = append(paths, config.Within(name, path))
			}
		}
	}
	return paths
}

// isSet reports whether a path leads to a value other than the zero value, in any element of the lists on the way.
func isSet(value any, path string) bool {
	name, rest, _ := strings.Cut(path, ".")
	switch value := value.(type) {
	case []any:
		return slices.ContainsFunc(value, func(element any) bool { return isSet(element, path) })
	case object:
		if name == "*" || name == "" {
			return isSet(slices.Collect(maps.Values(value)), rest)
		}
		return isSet(value[name], rest)
	}
	return path == "" && value != nil && !reflect.ValueOf(value).IsZero()
}

// difference is a value of an example that a layer does not have.
type difference struct {
	path      string
	want, got any
}

func (d difference) String() string { return fmt.Sprintf("%s is %v, want %v", d.path, d.got, d.want) }

// differences compares each value of want with got. got can have more, and can have a reference as an object.
func differences(path string, want, got any) (found []difference) {
	switch want := want.(type) {
	case object:
		members, _ := got.(object)
		for name, value := range want {
			found = append(found, differences(config.Within(path, name), value, members[name])...)
		}
	case []any:
		elements, _ := got.([]any)
		if len(elements) != len(want) {
			return []difference{{path, want, got}}
		}
		for i := range want {
			found = append(found, differences(path, want[i], elements[i])...)
		}
	default:
		if want != got && !refersTo(got, want) {
			return []difference{{path, want, got}}
		}
	}
	return found
}

// refersTo reports whether a reference in a response is to what was written as a slug or a target.
func refersTo(reference, written any) bool {
	members, _ := reference.(object)
	text, _ := written.(string)
	slug := text[strings.Index(text, ":")+1:]
	return members["name"] == slug || members["name"] == "#"+slug
}
