package api

import (
	"context"
	"fmt"
	"iter"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

type (
	listResources struct {
		Paging
		queries.Filtered
		Query string `query:"q" doc:"Text in the slug or the name"`
	}
	toResource[Body any] struct {
		ResourcePath
		Body Body
	}
)

// resourceRoute returns a route below a kind's collection. Its summary has %s for the kind's noun.
func resourceRoute(name events.ResourceKind, method, rest, summary string) route {
	kind := projections.KindOf(name)
	return route{pattern: method + " /" + kind.Collection + rest, summary: fmt.Sprintf(summary, kind.Noun)}
}

func registerCreate[P, New, View any](a *API, kind events.ResourceKind, create func(*commands.Tx, New) (P, error), describe func(views.For, P) View) {
	r := resourceRoute(kind, "POST", "", "Create a new %s")
	r.status = http.StatusCreated
	write(a, r, func(tx *commands.Tx, v views.For, in *struct{ Body New }) (View, error) {
		return toView(v, describe)(create(tx, in.Body))
	})
}

// registerUpdateDelete registers the routes that show, change and delete a resource.
func registerUpdateDelete[P, Changes, View any](
	a *API, kind events.ResourceKind, find func(commands.Lookup, string) (P, error), update func(*commands.Tx, string, Changes) (P, error),
	del func(*commands.Tx, string) error, describe func(views.For, P) View,
) {
	get(a, resourceRoute(kind, "GET", "/{resource}", "Show the %s"), func(v views.For, in *ResourcePath) (P, error) { return find(v.Lookup, in.Resource) },
		describe)
	write(a, resourceRoute(kind, "PATCH", "/{resource}", "Change the %s"), func(tx *commands.Tx, v views.For, in *toResource[Changes]) (View, error) {
		return toView(v, describe)(update(tx, in.Resource, in.Body))
	})
	remove(a, resourceRoute(kind, "DELETE", "/{resource}", "Delete the %s"), func(tx *commands.Tx, in *ResourcePath) error { return del(tx, in.Resource) })
}

func registerList[P, View any](a *API, kind events.ResourceKind, find func(commands.Lookup, string) (P, error), describe func(views.For, P) View) {
	read(a, resourceRoute(kind, "GET", "", "List every %s"), func(_ context.Context, v views.For, in *listResources) (views.List[View], error) {
		return resourceList(v, in, kind, find, describe)
	})
}

func resourceList[P, View any](
	v views.For, in *listResources, kind events.ResourceKind, find func(commands.Lookup, string) (P, error), describe func(views.For, P) View,
) (views.List[View], error) {
	admits, err := in.Resources(v, in.Query)
	if err != nil {
		return views.List[View]{}, err
	}
	after := func(slug string) iter.Seq[*projections.Resource] {
		return projections.KindOf(kind).After(v.State, slug)
	}
	return list(in.Paging, fromState(after, admits),
		func(r *projections.Resource) string { return r.Slug },
		func(r *projections.Resource) View {
			found, _ := find(v.Lookup, string(r.ID)) // This cannot fail: the resource comes from the same state.
			return describe(v, found)
		})
}

// registerCRUD registers all five routes of a kind of resource.
func registerCRUD[P, New, Changes, View any](
	a *API, kind events.ResourceKind, find func(commands.Lookup, string) (P, error), create func(*commands.Tx, New) (P, error),
	update func(*commands.Tx, string, Changes) (P, error), del func(*commands.Tx, string) error, describe func(views.For, P) View,
) {
	registerCreate(a, kind, create, describe)
	registerList(a, kind, find, describe)
	registerUpdateDelete(a, kind, find, update, del, describe)
}
