package api

import (
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// ResourcePath names a resource of the kind that the route is for.
type ResourcePath struct {
	Resource string
}

// Resolve reads the path parameter. A struct tag cannot do that, because the parameter's name depends on the kind of resource.
func (p *ResourcePath) Resolve(ctx huma.Context) []error {
	p.Resource = ctx.Param(resourceParameter(strings.TrimPrefix(ctx.Operation().Path, prefix)))
	return nil
}

// resourceParameter returns the name of the kind whose collection a path starts with, or "".
func resourceParameter(path string) string {
	for _, kind := range projections.Kinds() {
		if strings.HasPrefix(path, "/"+kind.Collection+"/") {
			return string(kind.Name)
		}
	}
	return ""
}

// ResourceTeamPath names a resource and a team.
type ResourceTeamPath struct {
	ResourcePath
	TeamPath
}

type putShare struct {
	ResourceTeamPath
	Body *commands.ShareFields
}

// ownershipRoutes gives every kind of resource the same routes.
func (a *API) ownershipRoutes() {
	for _, kind := range projections.Kinds() {
		a.ownerRoutes(kind, " /"+kind.Collection+"/{resource}/owners")
		a.shareRoutes(kind, " /"+kind.Collection+"/{resource}/shares")
		if kind.Followed() {
			a.resourceSubscriberRoutes(kind.Name)
		}
	}
}

func (a *API) ownerRoutes(kind projections.Kind, path string) {
	find := func(v views.For, in *ResourcePath) (*projections.Resource, error) {
		return v.Lookup.Resource(kind.Name, in.Resource)
	}

	get(a, route{pattern: "GET" + path, summary: "List the " + kind.Noun + "'s owners"}, find,
		func(v views.For, r *projections.Resource) views.List[views.Ref] {
			return singlePage(v.Ownership(r.ID).Owners)
		})

	write(a, route{pattern: "PUT" + path + "/{team}", summary: "Make a team an owner of the " + kind.Noun},
		func(tx *commands.Tx, v views.For, in *ResourceTeamPath) (views.Ownership, error) {
			describe := func(v views.For, r *projections.Resource) views.Ownership { return v.Ownership(r.ID) }
			return toView(v, describe)(tx.AddOwner(kind.Name, in.Resource, in.Team))
		})

	remove(a, route{pattern: "DELETE" + path + "/{team}", summary: "Remove a team from the owners of the " + kind.Noun},
		func(tx *commands.Tx, in *ResourceTeamPath) error {
			return tx.RemoveOwner(kind.Name, in.Resource, in.Team)
		})
}

func (a *API) shareRoutes(kind projections.Kind, path string) {
	read(a, route{pattern: "GET" + path, summary: "List the " + kind.Noun + "'s shares"},
		func(_ context.Context, v views.For, in *ResourcePath) (views.List[views.Share], error) {
			resource, err := v.Lookup.Resource(kind.Name, in.Resource)
			if err != nil {
				return views.List[views.Share]{}, err
			}
			var shares []views.Share
			for _, share := range v.State.Ownership.Get(resource.ID).Shares {
				shares = append(shares, v.Share(share))
			}
			return singlePage(shares), nil
		})

	write(a, route{pattern: "PUT" + path + "/{team}", summary: "Share the " + kind.Noun + " with a team, or change the share"},
		func(tx *commands.Tx, v views.For, in *putShare) (views.Share, error) {
			return toView(v, views.For.Share)(tx.Share(kind.Name, in.Resource, in.Team, optional(in.Body)))
		})

	remove(a, route{pattern: "DELETE" + path + "/{team}", summary: "Stop sharing the " + kind.Noun + " with a team"},
		func(tx *commands.Tx, in *ResourceTeamPath) error { return tx.Unshare(kind.Name, in.Resource, in.Team) })
}

func teamResources(_ context.Context, v views.For, in *listOfTeam) (views.List[views.TeamResource], error) {
	team, err := v.Lookup.Team(in.Team)
	if err != nil {
		return views.List[views.TeamResource]{}, err
	}
	ids := queries.For{For: v}.TeamResources(team.ID)
	return pageOfSlice(in.Paging, ids, func(id events.ResourceID) events.ResourceID { return id },
		func(id events.ResourceID) views.TeamResource { return v.TeamResource(team.ID, v.State.Resource(id)) })
}
