package signin

import (
	"errors"
	"net/http"

	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
)

// ErrSignedOut is the error for a browser whose session is missing, unknown or expired.
var ErrSignedOut = commands.Refuse(commands.Unauthenticated, "You are not signed in.")

// Caller finds the user of a request's cookie. Each use of the caller checks the session again.
func (s *Service) Caller(r *http.Request) (engine.Caller, error) {
	secret := s.readCookie(r, sessionCookie)
	account := s.accountOf(secret)
	if account == nil {
		return engine.Caller{}, ErrSignedOut
	}
	caller := engine.Caller{Account: account, Credential: account.State().Sessions.Get(secrets.Hash(secret))}
	if _, err := caller.Lookup(); err != nil {
		return engine.Caller{}, ErrSignedOut
	}
	return caller, nil
}

// SignOut ends the request's session, if it has one. If that fails the cookie stays, for another try.
func (s *Service) SignOut(w http.ResponseWriter, r *http.Request) error {
	if caller, err := s.Caller(r); err == nil {
		if err := caller.Do(r.Context(), (*commands.Tx).SignOut); err != nil && !errors.Is(err, commands.ErrUnauthenticated) {
			return err
		}
	}
	s.clearCookie(w, sessionCookie)
	return nil
}

// sessionCommand is a command that starts a session, and returns its secret.
type sessionCommand func(*commands.Tx, commands.Browser) (string, error)

func (s *Service) startSession(w http.ResponseWriter, r *http.Request, account *engine.Account, open sessionCommand) error {
	browser := commands.Browser{Agent: agent(r.UserAgent()), Session: secrets.Hash(s.readCookie(r, sessionCookie))}
	secret, err := engine.Decide(r.Context(), asServer(account), func(tx *commands.Tx) (string, error) { return open(tx, browser) })
	if err == nil {
		s.setCookie(w, sessionCookie, secret, commands.SessionLifetime)
	}
	return err
}
