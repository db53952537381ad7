// Package form describes a form once, and from that fills it, shows it, and reads it into a command's input.
// A field has the name of its JSON member, so that a command's errors can be shown beside their fields.
package form

import (
	"strings"

	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

type kind int

const (
	text kind = iota
	password
	area
	number
	check
	choice
	checks
	lines
	words
	pairs
	document
	instant
	localTime
	pickOne
	pickMany
	rows
	fold
)

// Field is a control, or a group of them.
type Field struct {
	kind                   kind
	name, label            string
	hint, example          string
	implied                string
	options                []ui.Option
	hintsBy                string
	hints                  []ui.Option
	picks                  Picks
	fields                 []Field
	noun, keyedBy, unless  string
	suggestFrom, completes string
	when                   []string
	height                 int
	required, half, absent bool
	opensIfSet             bool
}

// Picks says what a picker offers.
type Picks struct {
	// URL answers with options, given a parameter q.
	URL string
	// Type is the type of every value. If it is empty, each value starts with its own type, as in team:soc.
	Type string
}

// Text is a line of text.
func Text(name, label string) Field { return Field{kind: text, name: name, label: label} }

// Password is never sent back to the browser. completes is its autocomplete attribute.
func Password(name, label, completes string) Field {
	return Field{kind: password, name: name, label: label, completes: completes}
}

// Area is several lines of text.
func Area(name, label string) Field { return Field{kind: area, name: name, label: label} }

// Number is a whole number.
func Number(name, label string) Field { return Field{kind: number, name: name, label: label} }

// Check is yes or no.
func Check(name, label string) Field { return Field{kind: check, name: name, label: label} }

// Choice is one of a few options.
func Choice(name, label string, options ...ui.Option) Field {
	return Field{kind: choice, name: name, label: label, options: options}
}

// Checks is any number of a few options.
func Checks(name, label string, options ...ui.Option) Field {
	return Field{kind: checks, name: name, label: label, options: options}
}

// Lines is a list, with an entry on each line.
func Lines(name, label string) Field { return Field{kind: lines, name: name, label: label} }

// Words is a list of short entries, with commas between them.
func Words(name, label string) Field { return Field{kind: words, name: name, label: label} }

// Pairs is a map, with name=value on each line.
func Pairs(name, label string) Field { return Field{kind: pairs, name: name, label: label} }

// JSON is an object, as it is written.
func JSON(name, label string) Field { return Field{kind: document, name: name, label: label} }

// Time is an instant, shown in the reader's zone.
func Time(name, label string) Field { return Field{kind: instant, name: name, label: label} }

// LocalTime is a wall-clock time, with no time zone.
func LocalTime(name, label string) Field { return Field{kind: localTime, name: name, label: label} }

// One picks a team, a person or a resource.
func One(name, label string, picks Picks) Field {
	return Field{kind: pickOne, name: name, label: label, picks: picks}
}

// Many picks several, in an order.
func Many(name, label string, picks Picks) Field {
	return Field{kind: pickMany, name: name, label: label, picks: picks}
}

// Rows is a list of objects. The noun is for one of them.
func Rows(name, label, noun string, fields ...Field) Field {
	return Field{kind: rows, name: name, label: label, noun: noun, fields: fields}
}

// Fold hides fields that few people need, unless one of them has an error.
func Fold(label string, fields ...Field) Field {
	return Field{kind: fold, label: label, fields: fields}
}

// Options makes options of an enum's values.
func Options[T ~string](values ...T) []ui.Option {
	return ui.Each(values, func(value T) ui.Option { return ui.Option{Value: string(value), Label: ui.Label(value)} })
}

// Hint adds a sentence below a field.
func (f Field) Hint(hint string) Field { f.hint = hint; return f }

// HintsBy adds a sentence for each value of a choice at the top of the form. Only that of the chosen value is shown.
func (f Field) HintsBy(name string, hints []ui.Option) Field {
	f.hintsBy, f.hints = name, hints
	return f
}

// Example is shown while a field is empty.
func (f Field) Example(example string) Field { f.example = example; return f }

// Required refuses an empty field.
func (f Field) Required() Field { f.required = true; return f }

// Half lets two fields share a line.
func (f Field) Half() Field { f.half = true; return f }

// Tall makes a text area monospaced, and sets its height in lines.
func (f Field) Tall(height int) Field { f.height = height; return f }

// Completes sets the field's autocomplete attribute.
func (f Field) Completes(what string) Field { f.completes = what; return f }

// SuggestedFrom fills a slug in while another field is typed.
func (f Field) SuggestedFrom(name string) Field { f.suggestFrom = name; return f }

// KeyedBy makes rows a map, whose keys are one of their fields.
func (f Field) KeyedBy(name string) Field { f.keyedBy = name; return f }

// When limits a field to some values of a choice at the top of the form.
func (f Field) When(name string, values ...string) Field {
	f.when = append([]string{name}, values...)
	return f
}

// Unless leaves a field empty if the named field is set. A view can have both, although the command takes only one.
func (f Field) Unless(name string) Field { f.unless = name; return f }

// Implied names the value that a choice's empty option stands for. A view has that value, although the command may refuse it.
func (f Field) Implied(value string) Field { f.implied = value; return f }

// OpenIfSet unfolds a fold while one of its fields has a value, for fields that change what the others mean.
func (f Field) OpenIfSet() Field { f.opensIfSet = true; return f }

// If leaves a field out for those who may not set it.
func (f Field) If(allowed bool) Field { f.absent = !allowed; return f }

// leaves returns the fields that have values, including the fields inside folds.
func leaves(fields []Field) (found []Field) {
	for _, f := range fields {
		if f.kind == fold && !f.absent {
			found = append(found, leaves(f.fields)...)
		} else if !f.absent {
			found = append(found, f)
		}
	}
	return found
}

func within(path, whole string) bool {
	return path == whole || strings.HasPrefix(path, whole+".") || strings.HasPrefix(path, whole+"[")
}
