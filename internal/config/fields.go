package config

import (
	"iter"
	"reflect"
	"strings"
)

// Fields yields the fields of one of a document's structs by their written names, with those of embedded structs in their place.
func Fields(value reflect.Value) iter.Seq2[string, reflect.Value] {
	return func(yield func(string, reflect.Value) bool) { walkFields(value, yield) }
}

func walkFields(value reflect.Value, yield func(string, reflect.Value) bool) bool {
	for i := range value.NumField() {
		field := value.Type().Field(i)
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		var more bool
		if field.Anonymous {
			more = walkFields(value.Field(i), yield)
		} else {
			more = yield(name, value.Field(i))
		}
		if !more {
			return false
		}
	}
	return true
}

// Within returns the path of a part of a field, such as teams[2].parent. Either can be empty.
func Within(whole, part string) string {
	if whole == "" || part == "" {
		return whole + part
	}
	return whole + "." + part
}

// LastName returns the last name in a field's path, without its index.
// That is enough beside a line number, and an index into a list that spans several files would mislead.
func LastName(field string) string {
	name, _, _ := strings.Cut(field[strings.LastIndex(field, ".")+1:], "[")
	return name
}

// Outward yields a field's path, and then the paths of its parents.
func Outward(field string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for field != "" && yield(field) {
			field = field[:max(strings.LastIndexAny(field, ".["), 0)]
		}
	}
}
