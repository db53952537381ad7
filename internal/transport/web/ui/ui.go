// Package ui holds the components that pages are made of. It knows nothing of Muster's rules, and escapes all text.
package ui

import (
	"context"
	"io"
	"slices"

	"github.com/a-h/templ"
)

// Node is a part of a page. Wherever one is taken, nil stands for nothing.
type Node = templ.Component

// If returns a node only when it is wanted.
func If(wanted bool, node Node) Node {
	if !wanted {
		return nil
	}
	return node
}

// Each maps every item of a list through a function.
func Each[T, Out any](items []T, describe func(T) Out) []Out {
	described := make([]Out, len(items))
	for i, item := range items {
		described[i] = describe(item)
	}
	return described
}

func all(nodes ...Node) Node {
	return templ.Join(slices.DeleteFunc(slices.Clone(nodes), func(n Node) bool { return n == nil })...)
}

// Link is a link to another page.
type Link struct {
	Label, URL string
	Icon       Icon
	Current    bool
}

// Card is a titled box.
type Card struct {
	Title   string
	Actions []Action
	Body    Node
}

// Table is a list whose rows become blocks on a phone. A column of actions has an empty heading.
type Table struct {
	Columns []string
	Rows    [][]Node
	// Empty is shown in the place of no rows.
	Empty Node
}

// Fact is a line in a description. One without a value is left out.
type Fact struct {
	Name  string
	Value Node
}

// Option is one of the choices in a menu or a form.
type Option struct {
	Value string `json:"value"`
	Label string `json:"label"`
	Hint  string `json:"hint"`
}

// Choice is a menu in a toolbar.
type Choice struct {
	Name, Label, Value string
	Options            []Option
}

// Toolbar narrows a list, by the parameters of its URL.
type Toolbar struct {
	// Label tells it from other toolbars on its page.
	Label string
	// Search is the label of the search field, q. If it is empty, the toolbar has no search field.
	Search, Query string
	// Example is shown in the empty field, in the place of its label.
	Example string
	Choices []Choice
	// Dates are fields for days. Their options are unused.
	Dates []Choice
	// Kept are the parameters that it has no control for.
	Kept map[string]string
	// Invalid names the field that Problem is about.
	Invalid, Problem string
}

func (t Toolbar) marks(name string) templ.Attributes {
	if t.Invalid != name {
		return nil
	}
	return templ.Attributes{"aria-invalid": "true", "aria-describedby": "toolbar-problem"}
}

// Render implements [Node].
func (c Card) Render(ctx context.Context, w io.Writer) error { return card(c).Render(ctx, w) }

// Render implements [Node].
func (t Table) Render(ctx context.Context, w io.Writer) error { return table(t).Render(ctx, w) }

// Render implements [Node].
func (t Toolbar) Render(ctx context.Context, w io.Writer) error { return toolbar(t).Render(ctx, w) }
