package api

import (
	"context"
	"iter"
	"net/http"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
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
	listTeams struct {
		Paging
		Query   string `query:"q" doc:"Text in the slug, the name or the description"`
		Member  string `query:"member" doc:"Only this user's teams"`
		Deleted bool   `query:"deleted" doc:"List the deleted teams instead, to find one to re-point"`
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
			return shown(v, views.For.Team)(tx.CreateTeam(in.Body))
		})

	read(a, route{pattern: "GET /teams", summary: "List teams"}, teamList)

	get(a, route{pattern: "GET /teams/{team}", summary: "Show a team"},
		func(v views.For, in *TeamPath) (*projections.Team, error) { return v.Lookup.Team(in.Team) }, views.For.Team)

	write(a, route{pattern: "PATCH /teams/{team}", summary: "Change or rename a team"},
		func(tx *commands.Tx, v views.For, in *updateTeam) (views.Team, error) {
			return shown(v, views.For.Team)(tx.UpdateTeam(in.Team, in.Body))
		})

	remove(a, route{pattern: "DELETE /teams/{team}", summary: "Delete a team"},
		func(tx *commands.Tx, in *TeamPath) error { return tx.DeleteTeams(in.Team) })

	remove(a, route{pattern: "POST /teams/bulk-delete", summary: "Delete several teams, all or none"},
		func(tx *commands.Tx, in *struct{ Body TeamSelection }) error { return tx.DeleteTeams(in.Body.Teams...) })

	write(a, route{pattern: "POST /teams/{team}/repoint", summary: "Point a deleted team's references at a live target"},
		func(tx *commands.Tx, v views.For, in *repointTeam) (views.Repointed, error) {
			return shown(v, views.For.Repointed)(tx.Repoint(events.TargetTeam, in.Team, in.Body))
		})
}

func teamList(_ context.Context, v views.For, in *listTeams) (views.List[views.Team], error) {
	var member *projections.User
	if in.Member != "" {
		var err error
		if member, err = v.Lookup.User(in.Member); err != nil {
			return views.List[views.Team]{}, err
		}
	}
	match := func(t *projections.Team) bool {
		return t.Deleted == in.Deleted && v.Access.SeesTeam(t.ID) && (member == nil || v.State.IsMember(t.ID, member.ID)) &&
			mentions(strings.TrimPrefix(in.Query, "#"), t.Slug, t.Name, t.Description)
	}
	if !in.Deleted {
		return list(in.Paging, live(v.State.Teams.After, match), (*projections.Team).Handle, v.Team)
	}
	// Deleted teams can share a slug, so they are listed by ID.
	byID := func(after string) iter.Seq[*projections.Team] {
		return func(yield func(*projections.Team) bool) {
			v.State.Teams.ByID.After(events.TeamID(after))(func(_ events.TeamID, t *projections.Team) bool { return yield(t) })
		}
	}
	return list(in.Paging, live(byID, match), func(t *projections.Team) events.TeamID { return t.ID }, v.Team)
}
