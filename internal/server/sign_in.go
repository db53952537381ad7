package server

import (
	"cmp"
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/cluster"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	// SignInLinkPath is where a running server issues a link, for the parameters account and user.
	SignInLinkPath = "/maintenance/sign-in-link"

	maintainerPurpose = "maintainer"
)

var errNoAccount = commands.Refuse(commands.NotFound, "there is no such account; name one by its slug, with --account")

func (s *Server) startSignIn(context.Context) error {
	mailer, _ := s.channels[events.ChannelEmail].(signin.Mailer)
	s.signIn = signin.New(signin.Options{
		Engine: s.engine, Box: s.box, Links: s.links, Mailer: mailer, SSO: s.config.SSO, Network: s.network, Logger: s.config.Logger,
	})
	s.undo.add(background(s.signIn.Run))
	return nil
}

// SignInLink returns the URL of a new one-time link for a user of the default account, which this node must lead.
// An empty username means the owner. The link needs no password.
func (s *Server) SignInLink(ctx context.Context, username string) (string, error) {
	link, err := s.issueLink(ctx, engine.DefaultAccount, username)
	return link.URL, err
}

func (s *Server) issueLink(ctx context.Context, slug events.AccountSlug, username string) (views.Invitation, error) {
	account := s.engine.Account(slug)
	if account == nil {
		return views.Invitation{}, errNoAccount
	}
	caller := engine.Caller{Account: account, Credential: commands.System}
	link, err := engine.Decide(ctx, caller, func(tx *commands.Tx) (commands.SignInLink, error) { return tx.IssueServerLink(username) })
	if err != nil {
		return views.Invitation{}, err
	}
	return views.For{Links: s.links}.Invitation(link), nil
}

// serveSignInLink is for the maintainer alone: the operator's token must not open the accounts that it manages.
// The leader cannot check another node's maintenance token, so that node vouches for the request with the key that they share.
func (s *Server) serveSignInLink(w http.ResponseWriter, r *http.Request) {
	slug := signin.AccountSlug(r.URL.Query().Get("account"))
	token := httpapi.Token(r)
	vouchedFor := cluster.IsForwarded(r) && s.box.Verify(maintainerPurpose, string(slug), token)
	if !vouchedFor && !s.isMaintainer(token) {
		httpapi.NewProblem(http.StatusUnauthorized, "this needs access to the server's data folder; run muster sign-in-link on its machine").Write(w)
		return
	}
	issue := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		if link, err := s.issueLink(r.Context(), slug, r.URL.Query().Get("user")); err != nil {
			httpapi.WriteProblem(w, s.config.Logger, err)
		} else {
			httpapi.WriteJSON(w, http.StatusCreated, link)
		}
	})
	if s.node == nil {
		issue(w, r)
		return
	}
	if known, err := s.node.FirstKnown(r.Context(), slug); known == "" {
		httpapi.WriteProblem(w, s.config.Logger, cmp.Or(err, errNoAccount))
		return
	}
	r = r.Clone(r.Context())
	r.Header.Set("Authorization", "Bearer "+s.box.Sign(maintainerPurpose, string(slug)))
	s.node.Serve(w, r, slug, issue)
}
