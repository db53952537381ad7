package engine

import (
	"context"
	"errors"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// SingleNode manages the accounts of a server that is not part of a cluster.
type SingleNode struct{ Engine *Engine }

// Start loads every account, and leads them only if all could be loaded.
func (s SingleNode) Start(ctx context.Context) error {
	stored, err := s.Engine.options.Log.Accounts(ctx)
	if err != nil {
		return err
	}
	accounts := make([]*Account, len(stored))
	for i := range stored {
		accounts[i], err = s.Engine.Load(ctx, stored[i].Slug)
		if err != nil {
			return err
		}
	}
	for _, account := range accounts {
		if err := s.Engine.Lead(ctx, account, Leadership{}); err != nil {
			return err
		}
	}
	return nil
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
