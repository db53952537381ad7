package signin

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/projections"
)

// WithPassword signs in by username or email address. An empty account means the default account.
func (s *Service) WithPassword(w http.ResponseWriter, r *http.Request, account, who, password string) error {
	slug := AccountSlug(account)
	found := s.options.Engine.Account(slug)
	// If no user has that name, one hash is still computed, so that the response time does not reveal it.
	state := &projections.State{}
	claimants := []*projections.User{{}}
	if found != nil {
		state = found.State()
		if users := commands.PasswordCandidates(state, s.options.Box, who); len(users) > 0 {
			claimants = users
		}
	}
	var user events.UserID
	var stored events.Hash
	err := s.throttled(attemptAt(r, slug, who), commands.ErrWrongSignIn, func() (err error) {
		for _, claimant := range claimants {
			user = claimant.ID
			stored = state.SignIns.Get(claimant.ID).Password
			err = s.hasher.verify(r.Context(), password, stored, commands.ErrWrongSignIn)
			if !errors.Is(err, commands.ErrWrongSignIn) {
				break
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.startSession(w, r, found, func(tx *commands.Tx, browser commands.Browser) (string, error) {
		return tx.SignInWithPassword(user, stored, browser)
	})
}

// throttled counts a guess at a password against the limit, unless it is right.
func (s *Service) throttled(a attempt, wrong error, guess func() error) error {
	if err := s.guesses.take(a, s.options.Now()); err != nil {
		return err
	}
	err := guess()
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
		guess := func() error { return s.hasher.verify(r.Context(), current, stored, commands.ErrWrongPassword) }
		if err := s.throttled(attemptAt(r, caller.Account.Slug(), user.Username), commands.ErrWrongPassword, guess); err != nil {
			return err
		}
	}
	next, err := s.hasher.hash(r.Context(), password)
	if err != nil {
		return err
	}
	return caller.Do(r.Context(), func(tx *commands.Tx) error { return tx.ChangePassword(stored, next) })
}
