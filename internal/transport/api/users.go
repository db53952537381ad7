package api

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// UserPath names a user.
type UserPath struct {
	User string `path:"user" doc:"A username, an ID, or me"`
}

type (
	listUsers struct {
		Paging
		Query string `query:"q" doc:"Text in the username or the name"`
	}
	updateUser struct {
		UserPath
		Body commands.UserChanges
	}
	repointUser struct {
		UserPath
		Body commands.Repointing
	}
)

func (a *API) userRoutes() {
	write(a, route{pattern: "POST /users", summary: "Create a user", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewUser }) (views.User, error) {
			return toView(v, views.For.User)(tx.CreateUser(in.Body))
		})

	read(a, route{pattern: "GET /users", summary: "List users"},
		func(_ context.Context, v views.For, in *listUsers) (views.List[views.User], error) {
			return list(in.Paging, fromState(v.State.Users.After, a.queries(v).UserSearch(in.Query)), (*projections.User).Handle, v.User)
		})

	get(a, route{pattern: "GET /users/{user}", summary: "Show a user"},
		func(v views.For, in *UserPath) (*projections.User, error) { return v.Lookup.User(in.User) }, views.For.User)

	read(a, route{pattern: "GET /users/{user}/teams", summary: "List a user's teams"},
		func(ctx context.Context, v views.For, in *listOfUser) (views.List[views.Team], error) {
			return teamList(ctx, v, &listTeams{Paging: in.Paging, TeamSearch: queries.TeamSearch{Member: in.User}})
		})

	write(a, route{pattern: "PATCH /users/{user}", summary: "Change a user"},
		func(tx *commands.Tx, v views.For, in *updateUser) (views.User, error) {
			return toView(v, views.For.User)(tx.UpdateUser(in.User, in.Body))
		})

	remove(a, route{pattern: "DELETE /users/{user}", summary: "Delete a user"},
		func(tx *commands.Tx, in *UserPath) error { return tx.DeleteUser(in.User) })

	write(a, route{pattern: "POST /users/{user}/repoint", summary: "Replace every reference to a deleted user with another target"},
		func(tx *commands.Tx, v views.For, in *repointUser) (views.Repointed, error) {
			return toView(v, views.For.Repointed)(tx.Repoint(events.TargetUser, in.User, in.Body))
		})
}

// TokenPath names one of a user's tokens.
type TokenPath struct {
	UserPath
	Token events.TokenID `path:"token" doc:"The token's ID"`
}

type (
	listOfUser struct {
		UserPath
		Paging
	}
	createToken struct {
		UserPath
		Body *commands.NewToken
	}
	updateToken struct {
		TokenPath
		Body commands.TokenFields
	}
)

func (a *API) tokenRoutes() {
	write(a, route{pattern: "POST /users/{user}/tokens", summary: "Create an API token", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *createToken) (views.Token, error) {
			token, secret, err := tx.CreateToken(in.User, optional(in.Body))
			view := v.Token(token)
			view.Token = secret
			return view, err
		})

	read(a, route{pattern: "GET /users/{user}/tokens", summary: "List a user's tokens"},
		func(_ context.Context, v views.For, in *listOfUser) (views.List[views.Token], error) {
			user, err := v.ManagedUser(in.User)
			if err != nil {
				return views.List[views.Token]{}, err
			}
			return pageOfSlice(in.Paging, user.Tokens, func(t projections.Token) events.TokenID { return t.ID }, v.Token)
		})

	get(a, route{pattern: "GET /users/{user}/tokens/{token}", summary: "Show a token"},
		func(v views.For, in *TokenPath) (projections.Token, error) {
			_, token, err := v.Lookup.Token(in.User, in.Token)
			return token, err
		}, views.For.Token)

	write(a, route{pattern: "PATCH /users/{user}/tokens/{token}", summary: "Rename a token"},
		func(tx *commands.Tx, v views.For, in *updateToken) (views.Token, error) {
			return toView(v, views.For.Token)(tx.UpdateToken(in.User, in.Token, in.Body))
		})

	remove(a, route{pattern: "DELETE /users/{user}/tokens/{token}", summary: "Revoke a token"},
		func(tx *commands.Tx, in *TokenPath) error { return tx.RevokeToken(in.User, in.Token) })
}
