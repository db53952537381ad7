package api

import (
	"context"
	"net/http"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// RolePath names a custom role.
type RolePath struct {
	Role string `path:"role" doc:"A slug or an ID"`
}

// GrantPath names a team and a permission.
type GrantPath struct {
	TeamPath
	Permission events.Permission `path:"permission"`
}

type updateRole struct {
	RolePath
	Body commands.RoleChanges
}

func (a *API) roleRoutes() {
	read(a, route{pattern: "GET /permissions", summary: "List the permissions"},
		func(context.Context, views.For, *nothing) (views.List[authz.Definition], error) {
			return singlePage(authz.Definitions()), nil
		})

	write(a, route{pattern: "POST /roles", summary: "Define a custom role", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewRole }) (views.Role, error) {
			return toView(v, views.For.Role)(tx.CreateRole(in.Body))
		})

	read(a, route{pattern: "GET /roles", summary: "List the custom roles"},
		func(_ context.Context, v views.For, in *Paging) (views.List[views.Role], error) {
			return list(*in, fromState(v.State.Roles.After, func(*projections.CustomRole) bool { return true }), (*projections.CustomRole).Handle, v.Role)
		})

	get(a, route{pattern: "GET /roles/{role}", summary: "Show a custom role"},
		func(v views.For, in *RolePath) (*projections.CustomRole, error) { return v.Lookup.Role(in.Role) }, views.For.Role)

	write(a, route{pattern: "PATCH /roles/{role}", summary: "Change a custom role"},
		func(tx *commands.Tx, v views.For, in *updateRole) (views.Role, error) {
			return toView(v, views.For.Role)(tx.UpdateRole(in.Role, in.Body))
		})

	remove(a, route{pattern: "DELETE /roles/{role}", summary: "Delete a custom role"},
		func(tx *commands.Tx, in *RolePath) error { return tx.DeleteRole(in.Role) })
}

func (a *API) grantRoutes() {
	get(a, route{pattern: "GET /teams/{team}/permissions", summary: "List the permissions granted to a team"}, findTeam,
		func(_ views.For, team *projections.Team) views.List[views.Grant] {
			var grants []views.Grant
			for _, permission := range team.Grants {
				grants = append(grants, views.Grant{Permission: permission, Granted: true})
			}
			return singlePage(grants)
		})

	read(a, route{pattern: "GET /teams/{team}/permissions/{permission}", summary: "Check whether a team has been granted a permission"},
		func(_ context.Context, v views.For, in *GrantPath) (views.Grant, error) {
			team, permission, err := v.GrantOf(in.Team, in.Permission)
			return views.Grant{Permission: permission, Granted: err == nil && slices.Contains(team.Grants, permission)}, err
		})

	write(a, route{pattern: "PUT /teams/{team}/permissions/{permission}", summary: "Grant a permission to a team"},
		func(tx *commands.Tx, _ views.For, in *GrantPath) (views.Grant, error) {
			permission, err := tx.Grant(in.Team, in.Permission)
			return views.Grant{Permission: permission, Granted: true}, err
		})

	remove(a, route{pattern: "DELETE /teams/{team}/permissions/{permission}", summary: "Revoke a team's permission"},
		func(tx *commands.Tx, in *GrantPath) error { return tx.Revoke(in.Team, in.Permission) })
}
