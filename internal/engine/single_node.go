package engine

import (
	"context"
	"errors"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// SingleNode finds the accounts of a server that has its log to itself.
type SingleNode struct{ Engine *Engine }

// Start loads every account, and leads them only if all could be loaded.
func (s SingleNode) Start(ctx context.Context) error {
	stored, err := s.Engine.options.Log.Accounts(ctx)
	accounts := make([]*Account, len(stored))
	for i := 0; err == nil && i < len(stored); i++ {
		accounts[i], err = s.Engine.Load(ctx, stored[i].Slug)
	}
	for i := 0; err == nil && i < len(accounts); i++ {
		err = s.Engine.Lead(ctx, accounts[i], Leadership{})
	}
	return err
}

// Prepare returns the account with this slug whether it exists or not, for the command that creates it.
func (s SingleNode) Prepare(ctx context.Context, slug events.AccountSlug) (*Account, error) {
	err := s.Engine.Lead(ctx, newAccount(s.Engine, slug), Leadership{})
	if account := s.Engine.Leading(slug); account != nil {
		return account, nil
	}
	return nil, errors.Join(errStopping, err)
}

// List returns the accounts that exist, by slug.
func (s SingleNode) List(context.Context) (list []projections.Account, _ error) {
	for _, account := range s.Engine.Accounts() {
		if state := account.State(); state.Exists() {
			list = append(list, state.Account)
		}
	}
	return list, nil
}
