package signin

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
)

// WithPassword signs in by username or mail address. An empty account is the default one.
func (s *Service) WithPassword(w http.ResponseWriter, r *http.Request, account, who, password string) error {
	slug := AccountSlug(account)
	found := s.options.Engine.Account(slug)
	var user events.UserID
	var stored events.Hash
	if found != nil {
		state := found.State()
		if claimant := commands.Claimant(state, s.options.Box, who); claimant != nil {
			user, stored = claimant.ID, state.SignIns.Get(claimant.ID).Password
		}
	}
	if err := s.guess(r, attemptAt(r, slug, who), password, stored, commands.ErrWrongSignIn); err != nil {
		return err
	}
	return s.startSession(w, r, found, func(tx *commands.Tx, browser commands.Browser) (string, error) {
		return tx.SignInWithPassword(user, stored, browser)
	})
}

// guess compares a password under the throttle.
func (s *Service) guess(r *http.Request, a attempt, password string, stored events.Hash, wrong error) error {
	if err := s.guesses.take(a, s.options.Now()); err != nil {
		return err
	}
	err := s.hasher.verify(r.Context(), password, stored, wrong)
	if !errors.Is(err, wrong) {
		s.guesses.refund(a)
	}
	return err
}

// ChangePassword sets the caller's password, and ends their other sessions. current is ignored if they have none.
func (s *Service) ChangePassword(r *http.Request, caller engine.Caller, current, password string) error {
	lookup, err := caller.Lookup()
	if err != nil {
		return err
	}
	if err := cmp.Or(lookup.Access.RequireUser(), commands.CheckPassword(password)); err != nil {
		return err
	}
	user := lookup.Access.User()
	stored := lookup.State.SignIns.Get(user.ID).Password
	if stored != "" {
		if err := s.guess(r, attemptAt(r, caller.Account.Slug(), user.Username), current, stored, commands.ErrWrongPassword); err != nil {
			return err
		}
	}
	next, err := s.hasher.hash(r.Context(), password)
	if err != nil {
		return err
	}
	return caller.Do(r.Context(), func(tx *commands.Tx) error { return tx.ChangePassword(stored, next) })
}
