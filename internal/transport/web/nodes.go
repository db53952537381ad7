package web

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

func labelOf[T ~string](options []ui.Option, value T) string {
	for _, option := range options {
		if option.Value == string(value) {
			return option.Label
		}
	}
	return ui.Label(value)
}

func joined[T ~string](words []T, separator string) string {
	return strings.Join(ui.Each(words, func(word T) string { return string(word) }), separator)
}

// text returns nil for an empty string, so that a fact without a value is left out.
func text(written string) ui.Node { return ui.If(written != "", ui.Text(written)) }

func prose(written string) ui.Node { return ui.If(written != "", ui.Prose(written)) }

func tags[T ~string](names []T) ui.Node {
	return ui.If(len(names) > 0, ui.Inline(ui.Each(names, func(name T) ui.Node { return ui.Tag(string(name)) })...))
}

// optional renders a value, or returns nil if there is none.
func optional[T any](value *T, describe func(T) ui.Node) ui.Node {
	if value == nil {
		return nil
	}
	return describe(*value)
}

// orElse replaces a nil node with muted text that says what its absence means.
func orElse(node ui.Node, meaning string) ui.Node {
	if node == nil {
		return ui.Muted(meaning)
	}
	return node
}

// fact is shorthand for a [ui.Fact].
func fact(name string, value ui.Node) ui.Fact { return ui.Fact{Name: name, Value: value} }

func duration(d events.Duration) ui.Node { return ui.Text(d.String()) }

func until(at time.Time) ui.Node { return ui.Inline(ui.Muted("until"), ui.Weekday(at)) }

func entries(values map[string]string) ui.Node {
	return ui.If(len(values) > 0, ui.Facts(ui.Each(slices.Sorted(maps.Keys(values)), func(name string) ui.Fact { return fact(name, ui.Prose(values[name])) })...))
}

func warning(text string) ui.Node { return ui.If(text != "", ui.Badge(ui.Warn, ui.Sentence(text))) }

func expiry(at *time.Time) ui.Node {
	if at == nil {
		return ui.Muted("Never")
	}
	return ui.When(*at)
}
