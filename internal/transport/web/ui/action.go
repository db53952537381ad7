package ui

import (
	"context"
	"io"
	"slices"
)

type manner int

const (
	follows manner = iota
	opensDialog
	posts
)

// Action is a button. The zero value shows nothing.
type Action struct {
	label, url, look, key, subject string
	manner                         manner
}

// Go leads to another page.
func Go(label, url string) Action { return Action{label: label, url: url} }

// Open shows another page in a dialog.
func Open(label, url string) Action { return Action{label: label, url: url, manner: opensDialog} }

// Post submits a POST request with one click.
func Post(label, url string) Action { return Action{label: label, url: url, manner: posts} }

// If hides an action from those who may not use it.
func (a Action) If(allowed bool) Action {
	if !allowed {
		return Action{}
	}
	return a
}

// Primary marks the page's main action.
func (a Action) Primary() Action { a.look = "primary"; return a }

// Danger marks what is hard to undo.
func (a Action) Danger() Action { a.look = "danger"; return a }

// Key gives an action a shortcut.
func (a Action) Key(key string) Action { a.key = key; return a }

// Of adds text for screen readers, to tell apart buttons that have the same label.
func (a Action) Of(subject string) Action { a.subject = subject; return a }

// Render implements [Node].
func (a Action) Render(ctx context.Context, w io.Writer) error { return action(a).Render(ctx, w) }

func shown(actions []Action) []Action {
	return slices.DeleteFunc(slices.Clone(actions), func(a Action) bool { return a.url == "" })
}
