package server

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/projections"
)

// SignInLink writes a one-time link into the log. Empty names mean the default account and its owner.
// It returns [ErrDataInUse] if a server is running, which must then be asked instead.
func (o Offline) SignInLink(ctx context.Context, account, username string) (none commands.SignInLink, _ error) {
	// The folder of a cluster's node has no log, and yet may have a server to ask.
	if _, err := ReadLocal(o.DataDir); err != nil && o.mustExist() != nil {
		return none, o.mustExist()
	}
	unlock, err := lockDataDir(o.DataDir)
	if err != nil {
		return none, err
	}
	undo := cleanups{unlock}
	defer undo.run()
	if err := o.mustExist(); err != nil {
		return none, err
	}
	opened, err := o.open(ctx, broker.Port{}, o.Logger, &undo)
	if err != nil {
		return none, err
	}
	accounts, err := opened.requireAccounts(ctx)
	if err != nil {
		return none, err
	}
	slug := signin.AccountSlug(account)
	if !slices.ContainsFunc(accounts, func(a eventlog.Account) bool { return a.Slug == slug }) {
		return none, errNoAccount
	}
	return appendLink(ctx, opened.log, slug, username)
}

// appendLink avoids starting an engine, which would fire overdue deadlines and send pending pages.
func appendLink(ctx context.Context, log *eventlog.Log, slug events.AccountSlug, username string) (link commands.SignInLink, _ error) {
	state, err := engine.LoadSnapshot(ctx, log, slug)
	if err != nil {
		state = &projections.State{} // That only costs a replay.
	}
	head, err := log.Read(ctx, slug, state.Position.Seq, func(commit events.Commit) error {
		state = state.With(commit)
		return nil
	})
	if err != nil {
		return link, fmt.Errorf("read the log: %w", err)
	}
	draft := projections.NewDraft(state, time.Now(), rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())))
	// A link seals nothing, so the secret key need not be at hand.
	if _, err := commands.Run(draft, commands.Env{Vault: new(secrets.Box)}, commands.System, func(tx *commands.Tx) (err error) {
		link, err = tx.IssueServerLink(username)
		return err
	}); err != nil {
		return link, err
	}
	if _, err := log.Append(ctx, slug, head, draft.Events()); err != nil {
		return commands.SignInLink{}, fmt.Errorf("write to the log: %w", err)
	}
	return link, nil
}
