package api

import (
	"encoding/base64"
	"iter"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const cursorMark = "after:"

var errCursor = commands.InvalidField("cursor", "is not one that this list gave; pass its next unchanged")

// Paging is part of every list's input. It is exported because the framework sets its fields.
type Paging struct {
	Limit  int    `query:"limit" default:"100" minimum:"1" maximum:"1000"`
	Cursor string `query:"cursor" doc:"The next of the page before"`
}

// list makes one page. fetch is asked for one item more than fits, to learn whether another page follows.
func list[T, Out any, Key ~string](
	p Paging, fetch func(readmodel.Page) (iter.Seq[T], error), key func(T) Key, describe func(T) Out,
) (views.List[Out], error) {
	page := views.List[Out]{Items: []Out{}}
	decoded, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	after, marked := strings.CutPrefix(string(decoded), cursorMark)
	if p.Cursor != "" && (err != nil || !marked || events.Clean(after) != after) {
		return page, errCursor
	}
	items, err := fetch(readmodel.Page{After: after, Limit: p.Limit + 1})
	if err != nil {
		return page, err
	}
	var last T
	for item := range items {
		if len(page.Items) == p.Limit {
			page.Next = new(base64.RawURLEncoding.EncodeToString([]byte(cursorMark + key(last))))
			break
		}
		page.Items, last = append(page.Items, describe(item)), item
	}
	return page, nil
}

// stored adapts a query of the read models to list.
func stored[T any](rows []T, err error) (iter.Seq[T], error) { return slices.Values(rows), err }

// live adapts an ordered part of the live state to list, keeping the items that match.
func live[T any](after func(string) iter.Seq[T], match func(T) bool) func(readmodel.Page) (iter.Seq[T], error) {
	return func(page readmodel.Page) (iter.Seq[T], error) {
		return func(yield func(T) bool) {
			for item := range after(page.After) {
				if match(item) && !yield(item) {
					return
				}
			}
		}, nil
	}
}

// owned lists a short slice that is in the order of its IDs.
func owned[T, Out any, ID ~string](p Paging, items []T, id func(T) ID, describe func(T) Out) (views.List[Out], error) {
	return list(p, func(page readmodel.Page) (iter.Seq[T], error) {
		return slices.Values(slices.DeleteFunc(slices.Clone(items), func(item T) bool { return string(id(item)) <= page.After })), nil
	}, id, describe)
}

// whole answers with a list that has a small limit of its own, in one page.
func whole[T any](items []T) views.List[T] { return views.List[T]{Items: append([]T{}, items...)} }
