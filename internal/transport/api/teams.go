package api

import (
	"context"
	"iter"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// TeamPath names a team.
type TeamPath struct {
	Team string `path:"team" doc:"A slug or an ID"`
}

// TeamSelection names several teams.
type TeamSelection struct {
	Teams []string `json:"teams" minItems:"1" maxItems:"10000" nullable:"false" doc:"Slugs or IDs"`
}

type (
	listOfTeam struct {
		TeamPath
		Paging
	}
	updateTeam struct {
		TeamPath
		Body commands.TeamChanges
	}
	repointTeam struct {
		TeamPath
		Body commands.Repointing
	}
)

func (a *API) teamRoutes() {
	write(a, route{pattern: "POST /teams", summary: "Create a team", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewTeam }) (views.Team, error) {
			return toView(v, views.For.Team)(tx.CreateTeam(in.Body))
		})

	read(a, route{pattern: "GET /teams", summary: "List teams"}, teamList)

	get(a, route{pattern: "GET /teams/{team}", summary: "Show a team"}, findTeam, views.For.Team)

	read(a, route{pattern: "GET /teams/{team}/resources", summary: "List the resources that a team owns, or that are shared with it"}, teamResources)

	write(a, route{pattern: "PATCH /teams/{team}", summary: "Change or rename a team"},
		func(tx *commands.Tx, v views.For, in *updateTeam) (views.Team, error) {
			return toView(v, views.For.Team)(tx.UpdateTeam(in.Team, in.Body))
		})

	remove(a, route{pattern: "DELETE /teams/{team}", summary: "Delete a team"},
		func(tx *commands.Tx, in *TeamPath) error { return tx.DeleteTeams(in.Team) })

	remove(a, route{pattern: "POST /teams/bulk-delete", summary: "Delete several teams in one atomic change"},
		func(tx *commands.Tx, in *struct{ Body TeamSelection }) error { return tx.DeleteTeams(in.Body.Teams...) })

	write(a, route{pattern: "POST /teams/{team}/repoint", summary: "Replace every reference to a deleted team with another target"},
		func(tx *commands.Tx, v views.For, in *repointTeam) (views.Repointed, error) {
			return toView(v, views.For.Repointed)(tx.Repoint(events.TargetTeam, in.Team, in.Body))
		})
}

func findTeam(v views.For, in *TeamPath) (*projections.Team, error) { return v.Lookup.Team(in.Team) }

func (a *API) treeRoutes() {
	read(a, route{pattern: "GET /team-tree", summary: "Show every team in its tree"},
		func(_ context.Context, v views.For, _ *nothing) (views.List[views.Branch], error) {
			return singlePage(v.Forest()), nil
		})

	get(a, route{pattern: "GET /teams/{team}/tree", summary: "Show a team with all the teams below it"}, findTeam, views.For.Branch)

	read(a, route{pattern: "GET /teams/{team}/children", summary: "List the teams directly below a team"},
		func(ctx context.Context, v views.For, in *listOfTeam) (views.List[views.Team], error) {
			return teamList(ctx, v, &listTeams{Paging: in.Paging, TeamSearch: queries.TeamSearch{Parent: in.Team}})
		})

	get(a, route{pattern: "GET /teams/{team}/parent", summary: "Show a team's parent"},
		func(v views.For, in *TeamPath) (*projections.Team, error) {
			team, err := findTeam(v, in)
			if err != nil {
				return nil, err
			}
			return v.Lookup.Team(string(team.Parent))
		}, views.For.Team)
}

type listTeams struct {
	Paging
	queries.TeamSearch
}

func teamList(_ context.Context, v views.For, in *listTeams) (views.List[views.Team], error) {
	return list(in.Paging, func(page readmodel.Page) (iter.Seq[queries.KeyedTeam], error) {
		return fromRows(in.Find(v, page.After))
	},
		func(t queries.KeyedTeam) string { return t.Key }, func(t queries.KeyedTeam) views.Team { return v.Team(t.Team) })
}
