package server

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/intake"
)

const accountsPath = "/api/v1/accounts"

// forwardToLeader forwards each request to the node that leads its account. That node checks the credentials.
func (s *Server) forwardToLeader(local http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The one exception, since only this node knows its maintenance token.
		if r.Method == http.MethodPost && r.URL.Path == SignInLinkPath {
			s.serveSignInLink(w, r)
			return
		}
		slug, err := s.accountOf(w, r)
		switch {
		case err != nil:
			httpapi.WriteProblem(w, s.config.Logger, err)
		case slug == "":
			local.ServeHTTP(w, r)
		default:
			s.node.Serve(w, r, slug, local)
		}
	})
}

// accountOf returns no account for a request that any node can answer.
func (s *Server) accountOf(w http.ResponseWriter, r *http.Request) (events.AccountSlug, error) {
	if s.node == nil {
		return "", nil
	}
	if slug, ok := links.AccountOf(r.URL.Path); ok {
		return s.node.FirstKnown(r.Context(), slug)
	}
	if slug, ok := s.signIn.AccountOf(w, r); ok {
		return s.node.FirstKnown(r.Context(), slug)
	}
	token := httpapi.Token(r)
	if caller, err := s.engine.Authenticate(token); err == nil && caller.Account == nil {
		return s.operatorsAccount(w, r)
	}
	if s.isMaintainer(token) {
		return "", nil
	}
	keys := intake.Keys(w, r)
	// The API ignores cookies, so a browser's cookie must not choose the account.
	if !strings.HasPrefix(r.URL.Path, "/api/") {
		keys = append(keys, s.signIn.SessionKey(r))
	}
	return s.accountOfKeys(r.Context(), keys...)
}

func (s *Server) accountOfKeys(ctx context.Context, keys ...string) (events.AccountSlug, error) {
	var slugs []events.AccountSlug
	for _, key := range keys {
		if slug, ok := secrets.AccountOf(strings.TrimSpace(key)); ok {
			slugs = append(slugs, slug)
		}
	}
	// The first owner's token may name no account.
	if strings.Join(keys, "") != "" {
		slugs = append(slugs, engine.DefaultAccount)
	}
	return s.node.FirstKnown(ctx, slugs...)
}

func (s *Server) operatorsAccount(w http.ResponseWriter, r *http.Request) (events.AccountSlug, error) {
	if r.URL.Path == accountsPath && r.Method == http.MethodPost {
		var body commands.NewAccount
		_ = json.Unmarshal(payload.Peek(w, r), &body) // The API says what is wrong with it.
		slug, _ := body.AccountSlug()
		return s.node.FirstKnown(r.Context(), slug)
	}
	ref, named := strings.CutPrefix(r.URL.Path, accountsPath+"/")
	if !named {
		return "", nil
	}
	if slug, err := s.node.FirstKnown(r.Context(), events.AccountSlug(strings.ToLower(ref))); slug != "" || err != nil {
		return slug, err
	}
	accounts, err := s.node.List(r.Context())
	for _, account := range accounts {
		if account.ID == events.AccountID(ref) {
			return account.Slug, nil
		}
	}
	return "", err
}
