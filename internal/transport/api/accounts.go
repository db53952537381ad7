package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *API) accountRoutes() {
	read(a, route{pattern: "GET /me", summary: "Show the caller and their permissions"},
		func(_ context.Context, v views.For, _ *nothing) (views.Me, error) { return v.Me(), nil })

	get(a, route{pattern: "GET /me/team-filter", summary: "Show the caller's team filter"},
		func(v views.For, _ *nothing) (events.TeamFilter, error) { return v.TeamFilter("", "") }, views.For.Filter)

	write(a, route{pattern: "PUT /me/team-filter", summary: "Set the team filter that narrows the caller's lists"},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.FilterChoice }) (commands.FilterChoice, error) {
			return toView(v, views.For.Filter)(tx.SetTeamFilter(in.Body))
		})

	read(a, route{pattern: "GET /account", summary: "Show the account's settings"},
		func(_ context.Context, v views.For, _ *nothing) (views.Account, error) { return v.Account(), nil })

	write(a, route{pattern: "PATCH /account", summary: "Change the account's settings"},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.AccountChanges }) (views.Account, error) {
			err := tx.UpdateAccount(in.Body)
			return v.Account(), err
		})

	write(a, route{pattern: "POST /account/transfer", summary: "Make another user the owner"},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.Transfer }) (views.Account, error) {
			err := tx.TransferAccount(in.Body)
			return v.Account(), err
		})
}

// Accounts gives access to every account, whichever node leads it.
type Accounts interface {
	// Prepare returns the account with this slug whether it exists or not, for the command that creates it.
	Prepare(ctx context.Context, slug events.AccountSlug) (*engine.Account, error)
	// List returns the accounts that exist, sorted by slug.
	List(ctx context.Context) ([]projections.Account, error)
}

// AccountPath names an account.
type AccountPath struct {
	Account string `path:"account" doc:"A slug or an ID"`
}

func (a *API) operatorRoutes() {
	writeWithPrepare(a, route{pattern: "POST /accounts", summary: "Create an account", status: http.StatusCreated, audience: forOperator},
		func(ctx context.Context, c *call, in *struct{ Body commands.NewAccount }) (decision[views.Account], error) {
			slug, err := in.Body.AccountSlug()
			if err == nil {
				c.caller.Account, err = a.Accounts.Prepare(ctx, slug)
			}
			return func(tx *commands.Tx, v views.For) (views.Account, error) {
				token, err := tx.CreateAccount(in.Body, "")
				account := v.Account()
				account.OwnerToken = token
				return account, err
			}, err
		})

	read(a, route{pattern: "GET /accounts", summary: "List accounts", audience: forOperator},
		func(ctx context.Context, v views.For, in *Paging) (views.List[views.Account], error) {
			accounts, err := a.Accounts.List(ctx)
			if err != nil {
				return views.List[views.Account]{}, err
			}
			slug := func(account projections.Account) events.AccountSlug { return account.Slug }
			return pageOfSlice(*in, accounts, slug, func(account projections.Account) views.Account {
				v.State = &projections.State{Account: account}
				return v.Account()
			})
		})

	get(a, route{pattern: "GET /accounts/{account}", summary: "Show an account", audience: forOperator},
		func(_ views.For, in *AccountPath) (*engine.Account, error) { return a.findAccount(in.Account) }, accountView)

	writeWithPrepare(a, route{pattern: "PATCH /accounts/{account}", summary: "Change an account's name", audience: forOperator},
		func(_ context.Context, c *call, in *struct {
			AccountPath
			Body commands.AccountName
		},
		) (_ decision[views.Account], err error) {
			c.caller.Account, err = a.findAccount(in.Account)
			return func(tx *commands.Tx, v views.For) (views.Account, error) {
				err := tx.RenameAccount(in.Body)
				return v.Account(), err
			}, err
		})

	writeWithPrepare(a, route{pattern: "DELETE /accounts/{account}", summary: "Delete an account", status: http.StatusNoContent, audience: forOperator},
		func(_ context.Context, c *call, in *AccountPath) (_ decision[nothing], err error) {
			c.caller.Account, err = a.findAccount(in.Account)
			return func(tx *commands.Tx, _ views.For) (nothing, error) { return nothing{}, tx.DeleteAccount() }, err
		})
}

func accountView(operator views.For, account *engine.Account) views.Account {
	operator.State = account.State()
	return operator.Account()
}

func (a *API) findAccount(ref string) (*engine.Account, error) {
	for _, account := range a.Engine.Accounts() {
		state := account.State()
		if state.Exists() && (state.Account.ID == events.AccountID(ref) || strings.EqualFold(string(account.Slug()), ref)) {
			return account, nil
		}
	}
	return nil, commands.Missing("account")
}
