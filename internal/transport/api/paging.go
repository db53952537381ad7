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

var errCursor = commands.InvalidField("cursor", "is not valid for this list; pass the previous page's next value unchanged")

// Paging is part of every list's input. It is exported because the framework sets its fields.
type Paging struct {
	Limit  int    `query:"limit" default:"100" minimum:"1" maximum:"1000"`
	Cursor string `query:"cursor" doc:"The value of next from the previous page"`
}

// list returns one page. It fetches one extra item, to find out whether another page follows.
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
		page.Items = append(page.Items, describe(item))
		last = item
	}
	return page, nil
}

// fromRows adapts a query of the read models to list.
func fromRows[T any](rows []T, err error) (iter.Seq[T], error) { return slices.Values(rows), err }

// fromState adapts an ordered part of the live state to list, keeping the items that match.
func fromState[T any](after func(string) iter.Seq[T], match func(T) bool) func(readmodel.Page) (iter.Seq[T], error) {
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

// pageOfSlice returns one page of a short slice that is sorted by ID.
func pageOfSlice[T, Out any, ID ~string](p Paging, items []T, id func(T) ID, describe func(T) Out) (views.List[Out], error) {
	return list(p, func(page readmodel.Page) (iter.Seq[T], error) {
		return slices.Values(slices.DeleteFunc(slices.Clone(items), func(item T) bool { return string(id(item)) <= page.After })), nil
	}, id, describe)
}

// singlePage returns a list in a single page. It is for lists that cannot grow large.
func singlePage[T any](items []T) views.List[T] { return views.List[T]{Items: append([]T{}, items...)} }
