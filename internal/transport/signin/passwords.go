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

// WithPassword signs in by username or mail address. An empty account is the default one.
func (s *Service) WithPassword(w http.ResponseWriter, r *http.Request, account, who, password string) error {
	slug := AccountSlug(account)
	found := s.options.Engine.Account(slug)
	// With nobody by that name, one comparison is still made, so that the answer takes as long.
	state, claimants := &projections.State{}, []*projections.User{{}}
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
			user, stored = claimant.ID, state.SignIns.Get(claimant.ID).Password
			if err = s.hasher.verify(r.Context(), password, stored, commands.ErrWrongSignIn); !errors.Is(err, commands.ErrWrongSignIn) {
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
