package server

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/signin"
)

func (s *Server) startSignIn(context.Context) error {
	mailer, _ := s.channels[events.ChannelEmail].(signin.Mailer)
	s.signIn = signin.New(signin.Options{Engine: s.engine, Box: s.box, Links: s.links, Mailer: mailer, SSO: s.config.SSO, Logger: s.config.Logger})
	s.undo.add(s.background(s.signIn.Run))
	return nil
}

// SignInLink returns the URL of a new one-time link for a user of the default account, which this node must lead.
// An empty username means the owner. The link needs no password.
func (s *Server) SignInLink(ctx context.Context, username string) (string, error) {
	return s.issueLink(ctx, engine.DefaultAccount, username)
}

func (s *Server) issueLink(ctx context.Context, slug events.AccountSlug, username string) (string, error) {
	account := s.engine.Account(slug)
	if account == nil {
		return "", commands.Missing("account")
	}
	var link commands.SignInLink
	if err := (engine.Caller{Account: account, Credential: commands.System}).Do(ctx, func(tx *commands.Tx) (err error) {
		link, err = tx.IssueServerLink(username)
		return err
	}); err != nil {
		return "", err
	}
	return s.links.SignIn(link.Secret), nil
}
